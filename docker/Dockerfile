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
# Compiles the kernels now, so that the first analysis need not.
RUN export NUMBA_CACHE_DIR=/opt/kernels \
    && python -c "import fjneo; g = fjneo.generate('ba', 300); fjneo.flip(g); fjneo.leverage(g)" \
    && chmod -R a+rX /opt/kernels

USER analyst
WORKDIR /data
ENTRYPOINT ["sh", "/entrypoint.sh"]
CMD ["--help"]
