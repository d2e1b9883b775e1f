FROM python:3.11-slim AS build
RUN python -m venv /opt/pbpce
COPY . /src
RUN /opt/pbpce/bin/pip install --no-cache-dir --constraint /src/constraints.txt "/src[notify]"

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home pbpce
COPY --from=build /opt/pbpce /opt/pbpce
ENV PATH=/opt/pbpce/bin:$PATH \
    NUMBA_CACHE_DIR=/home/pbpce/numba \
    PBPCE_LOG_FORMAT=json
USER 10001
WORKDIR /home/pbpce
# Compile now, so that a new worker on the same kind of processor starts in seconds.
RUN printf 'a b\nb c\n' > path.txt && pbpce solve path.txt --budget 1 && rm path.txt
EXPOSE 8000
ENTRYPOINT ["pbpce"]
CMD ["serve", "--host", "0.0.0.0"]
