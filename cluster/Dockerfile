# From the top of a clone: docker build -f cluster/Dockerfile -t treengeling:0.1.0 .
FROM python:3.11-bookworm AS build
COPY . /source
RUN pip wheel --no-deps --wheel-dir /wheels /source

FROM python:3.11-slim-bookworm
# KubeRay's health probes call wget, and its autoscaler needs Ray's default extras.
RUN apt-get update && apt-get install --yes --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
COPY --from=build /wheels /wheels
RUN pip install --no-cache-dir /wheels/*.whl "ray[default,client]==2.61.0" && useradd --create-home --uid 1000 solver
USER 1000
WORKDIR /home/solver
ENV RAY_USAGE_STATS_ENABLED=0
# Or the process that the head forks for a ray:// client crashes now and then, in gRPC.
ENV GRPC_ENABLE_FORK_SUPPORT=0
