FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements-image.txt .
RUN python -m venv /opt/tg317 && /opt/tg317/bin/pip install -r requirements-image.txt
COPY . .
RUN /opt/tg317/bin/pip install --no-deps .

FROM python:3.11-slim-bookworm
# For names and notes in any script.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10317 --create-home tg317 && install -d -o tg317 -g tg317 -m 700 /data
COPY --from=build /opt/tg317 /opt/tg317
ENV PATH=/opt/tg317/bin:$PATH TG317_DATA=/data PYTHONUNBUFFERED=1
USER 10317
WORKDIR /data
VOLUME /data
EXPOSE 8000
# Alone, the image is a whole installation on SQLite. docker-compose.yml gives each part its own command.
CMD ["tg317", "serve", "--host", "0.0.0.0", "--port", "8000"]
