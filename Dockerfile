FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/onoma \
    && /opt/onoma/bin/pip install --no-cache-dir --constraint constraints.txt ".[demo]"

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/onoma onoma
COPY --from=build /opt/onoma /opt/onoma
ENV PATH=/opt/onoma/bin:$PATH \
    ONOMA_HOME=/var/lib/onoma \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/onoma
VOLUME /var/lib/onoma
EXPOSE 8000
# http.client ignores proxy variables, which Docker may pass on.
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/health'); assert c.getresponse().status == 200"]
ENTRYPOINT ["onoma"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
