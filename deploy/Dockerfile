# Build from the repository's root: docker build -f deploy/Dockerfile -t clearwatt .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY dsl dsl
COPY plugins plugins
COPY daemon daemon
RUN python -m venv /opt/clearwatt && /opt/clearwatt/bin/pip install --no-cache-dir -c constraints.txt '.[postgres]'

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home clearwatt && install -d -o clearwatt -g clearwatt /data
COPY --from=build /opt/clearwatt /opt/clearwatt
ENV PATH=/opt/clearwatt/bin:$PATH
USER clearwatt
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=10)"]
ENTRYPOINT ["clearwatt"]
# 0.0.0.0 is the container's own network. compose.yaml publishes the port on the host's loopback alone.
# To be reached by a name, add --allow-host NAME.
CMD ["serve", "/market", "--dir", "/data", "--port", "8000", "--host", "0.0.0.0"]
