# This machine's servers, beside an existing HDFS and ZooKeeper. See docs/install.md.
#
#   docker compose up -d             a coordinator and a node, as conf/stoa.properties says
#   docker compose up -d node        only a node
#   docker compose up -d embedded    a whole cluster of its own instead, on loopback
name: stoa

x-server: &server
  build:
    context: ..
    dockerfile: docker/Dockerfile
  # Clients connect straight to nodes, and nodes to DataNodes, by the addresses that those announce.
  network_mode: host
  restart: unless-stopped
  stop_grace_period: 90s
  read_only: true
  # Native libraries are unpacked there.
  tmpfs: ["/tmp:exec"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  ulimits:
    nofile: 65536
  environment:
    HADOOP_CONF_DIR: /etc/hadoop/conf
    STOA_JAVA_OPTS: ${STOA_JAVA_OPTS:--Xmx8g}
  volumes:
    - ../conf:/etc/stoa:ro
    - ${HADOOP_CONF_DIR:-/etc/hadoop/conf}:/etc/hadoop/conf:ro

services:
  coordinator:
    <<: *server
    command: [coordinator, --config, /etc/stoa/stoa.properties]

  node:
    <<: *server
    command: [node, --config, /etc/stoa/stoa.properties]

  embedded:
    <<: *server
    profiles: [embedded]
    command: [start, --data, /var/lib/stoa/data]
    environment:
      STOA_JAVA_OPTS: ${STOA_JAVA_OPTS:--Xmx8g}
    volumes:
      - data:/var/lib/stoa

volumes:
  data:
