FROM python:3.12-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY planner planner
COPY migrations migrations
COPY workers workers
RUN python -m venv /opt/planner && /opt/planner/bin/pip install --no-cache-dir .
# The compiled solvers stay beside the packages, where the user planner can read them.
RUN /opt/planner/bin/planner compile

FROM python:3.12-slim-bookworm
RUN useradd --create-home --uid 1000 planner && install -d -o planner /var/lib/planner /files
COPY --from=build /opt/planner /opt/planner
ENV PATH=/opt/planner/bin:$PATH \
    PLANNER_HOME=/var/lib/planner
USER planner
WORKDIR /files
EXPOSE 8000
ENTRYPOINT ["planner"]
# This refuses to start until `token add` has been run on the same stores.
CMD ["serve", "--host=0.0.0.0"]
