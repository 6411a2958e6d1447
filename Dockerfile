FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY examples examples
COPY worker worker
COPY service service
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --uid 10001 --create-home plantune \
    && install --directory --owner plantune --mode 700 /data

USER 10001
WORKDIR /home/plantune
# On this address it refuses to start until PLANTUNE_API_KEYS is set.
ENV PLANTUNE_HOST=0.0.0.0 PLANTUNE_PORT=8000 PLANTUNE_DATA_DIR=/data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(p) if (p := os.environ['PLANTUNE_PORT']).isdigit() else 8000); c.request('GET', '/health/live'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["plantune"]
CMD ["serve"]
