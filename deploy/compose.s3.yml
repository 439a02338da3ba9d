# Keeps signals and files in an S3 bucket; the `data` volume then holds only unfinished files.
# In .env, set TAWARA_S3_URL, the AWS_* credentials and, for a store other than Amazon's, TAWARA_S3_ENDPOINT_URL.

x-s3: &s3
  environment:
    TAWARA_S3_URL: ${TAWARA_S3_URL:?set it in .env to s3://BUCKET or s3://BUCKET/PREFIX}
  networks: [backend, storage]

services:
  gateway: *s3
  ingestion: *s3
  detection: *s3
  classification: *s3
  hrv: *s3
  compression: *s3
  bridge: *s3
  reporting: *s3
  simulation: *s3
  listener: *s3
  sweeper: *s3
  migrate: *s3

networks:
  storage: {}  # the way out, which Redis and PostgreSQL still lack
