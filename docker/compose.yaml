name: fjneo

services:
  # Neo4j's image refuses such a password, and would print it in its log.
  password-must-have-no-slash:
    image: neo4j:5.26-community
    environment:
      PASSWORD: ${NEO4J_PASSWORD}
    entrypoint:
      - sh
      - -c
      - case "$$PASSWORD" in */*) echo "Choose a NEO4J_PASSWORD with no slash." >&2; exit 1;; esac

  neo4j:
    image: neo4j:5.26-community
    depends_on:
      password-must-have-no-slash:
        condition: service_completed_successfully
    # Any other NEO4J_ variable would become a server setting, so the client's stay out of here.
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 characters or more, with no slash}
      NEO4J_dbms_usage__report_enabled: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j-data:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--output-document=/dev/null", "http://127.0.0.1:7474"]
      interval: 5s
      timeout: 5s
      retries: 30

  fjneo:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    depends_on:
      neo4j:
        condition: service_healthy
    # The server then has the same address here as on your machine, so the links of `browse` work.
    network_mode: service:neo4j
    environment:
      NEO4J_URI: bolt://127.0.0.1:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD}
      FJNEO_THREADS: ${FJNEO_THREADS:-}
      FJNEO_FILES: ${FJNEO_FILES:-}
    volumes:
      - type: bind  # or a bare name would be a new, empty volume
        source: ${FJNEO_FILES:-..}
        target: /data
        bind:
          create_host_path: false
      - cache:/cache

volumes:
  neo4j-data:
  cache:
