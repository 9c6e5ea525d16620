FROM python:3.11-slim

# Kernels are compiled for the processor at hand, so their cache lives with the data.
ENV MOTEWISE_DATA_DIR=/data NUMBA_CACHE_DIR=/data/kernels PYTHONUNBUFFERED=1

COPY . /source
RUN pip install --no-cache-dir --constraint /source/requirements.txt "/source[cluster]" \
    && useradd --create-home --uid 1000 motewise \
    && install --directory --owner motewise --mode 700 /data

USER motewise
WORKDIR /home/motewise
VOLUME /data
EXPOSE 8050
ENTRYPOINT ["motewise"]
CMD ["serve", "--host", "0.0.0.0"]
