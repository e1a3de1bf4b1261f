# docker compose --file deploy/compose.yaml up --build
# Put `--profile simulator` before `up` for a simulated fleet.
# Kafka is on localhost:9092, and the workers' pages are on ports 8081 and 8082.
# KAFKA_PORT, WORKER_1_PORT and WORKER_2_PORT choose others.

x-matchstream: &matchstream
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment: &environment
    MATCHSTREAM_BOOTSTRAP_SERVERS: kafka:19092
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    topics:
      condition: service_completed_successfully

x-worker: &worker
  <<: *matchstream
  command: [run]
  environment:
    <<: *environment
    MATCHSTREAM_HTTP: 0.0.0.0:8080
    # The pages show every id and position and have no login, so their ports are published on loopback only.
    MATCHSTREAM_HTTP_HOST: localhost
  healthcheck:
    # One string for the shell, because podman splits the words of a list again at their spaces.
    test: python -c "from urllib.request import urlopen; urlopen('http://127.0.0.1:8080/healthz')"
    interval: 10s
    timeout: 5s
    start_period: 30s
  restart: unless-stopped
  stop_grace_period: 30s

services:
  kafka:
    image: ${MATCHSTREAM_KAFKA_IMAGE:-apache/kafka:4.1.1}
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:${KAFKA_PORT:-9092}
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # With their defaults, groups and transactions need three brokers.
      KAFKA_DEFAULT_REPLICATION_FACTOR: "1"
      KAFKA_MIN_INSYNC_REPLICAS: "1"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "2"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: "2"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: "1000"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_CLEANER_DEDUPE_BUFFER_SIZE: "8388608"
    ports: ["127.0.0.1:${KAFKA_PORT:-9092}:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      # Kafka opens the port only when it is ready to serve.
      test: [CMD, bash, -c, "</dev/tcp/kafka/19092"]
      interval: 5s
      timeout: 5s
      start_period: 3m
    restart: unless-stopped

  topics:
    <<: *matchstream
    command: [topics, --partitions, "6"]
    depends_on:
      kafka:
        condition: service_healthy

  worker-1:
    <<: *worker
    ports: ["127.0.0.1:${WORKER_1_PORT:-8081}:8080"]

  worker-2:
    <<: *worker
    ports: ["127.0.0.1:${WORKER_2_PORT:-8082}:8080"]

  simulator:
    <<: *matchstream
    command: [demo, --fleet-only, --seconds, "0"]
    profiles: [simulator]
    # It gives up when Kafka has been away for 30 s.
    restart: on-failure

volumes:
  kafka:
