# From the repository's root: docker build --file deploy/Dockerfile --tag matchstream:0.4.0 .

FROM python:3.11.14-slim-bookworm AS base
# Numba reuses compiled code only on the CPU model that it was compiled for.
# Naming the generic model, when building and when running, makes that every model.
ENV PATH=/opt/matchstream/bin:$PATH \
    MATCHSTREAM_KERNEL_CACHE=/opt/matchstream/kernels \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1

FROM base AS build
# As a variable, the pins also hold for the isolated environment that builds the wheel.
ENV PIP_CONSTRAINT=/opt/source/constraints.txt
WORKDIR /opt/source
COPY pyproject.toml README.md deploy/constraints.txt ./
COPY schemas schemas
COPY solver solver
COPY worker worker
RUN python -m venv /opt/matchstream \
    && /opt/matchstream/bin/pip install --no-cache-dir --only-binary :all: . \
    && /opt/matchstream/bin/python -c "from matchstream.worker.engine import warm_up; warm_up()" \
    && chmod -R a+rX /opt/matchstream

FROM base
COPY --from=build /opt/matchstream /opt/matchstream
# A number, so that Kubernetes can check runAsNonRoot.
USER 10001:10001
ENTRYPOINT ["matchstream"]
CMD ["run"]
