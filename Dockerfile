FROM python:3.12-slim
ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 STUDYPORTAL_HOME=/data
WORKDIR /source
COPY requirements-s3.txt ./
RUN pip install -r requirements-s3.txt
COPY pyproject.toml README.md LICENSE ./
COPY processing processing
COPY studyportal studyportal
COPY templates templates
RUN pip install --no-deps . && useradd --uid 1000 portal && install -d -m 700 -o portal /data
USER portal
WORKDIR /data
EXPOSE 8000
CMD ["studyportal", "serve", "--host", "0.0.0.0", "--port", "8000"]
