# The command line. Build from the repository's root: docker build -f docker/Dockerfile -t fjneo .
FROM python:3.12-slim

COPY pyproject.toml README.md /source/
COPY fjneo /source/fjneo
COPY cli /source/cli
COPY cypher /source/cypher
RUN pip install --no-cache-dir "/source[report]" \
    && useradd --create-home analyst \
    && install -d -m 1777 /cache

USER analyst
# The installed package is read-only here, so compiled kernels and caches go to a volume.
ENV NUMBA_CACHE_DIR=/cache/kernels MPLCONFIGDIR=/cache/plots FJNEO_HOME=/cache/home
WORKDIR /data
ENTRYPOINT ["fjneo"]
CMD ["--help"]
