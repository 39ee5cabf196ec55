FROM python:3.11-slim

WORKDIR /source
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home --uid 1000 nestweb \
    && install --directory --owner nestweb /data

USER nestweb
WORKDIR /home/nestweb
ENV NESTWEB_DATA_DIR=/data PYTHONUNBUFFERED=1
CMD ["nestweb", "serve", "--host", "0.0.0.0"]
