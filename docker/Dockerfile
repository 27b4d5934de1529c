# The command line. Build from the repository's root: docker build -f docker/Dockerfile -t fjneo .
FROM python:3.12-slim

COPY pyproject.toml README.md /source/
COPY fjneo /source/fjneo
COPY cli /source/cli
COPY cypher /source/cypher
COPY docker/entrypoint.sh /entrypoint.sh
RUN pip install --no-cache-dir "/source[report]" \
    && useradd --create-home analyst \
    && install -d -m 1777 /cache

USER analyst
WORKDIR /data
ENTRYPOINT ["sh", "/entrypoint.sh"]
CMD ["--help"]
