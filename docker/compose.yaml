# A simulated node with its own broker: docker compose -f docker/compose.yaml up --build
# The page is at http://127.0.0.1:8080/.
x-confined: &confined
  network_mode: host    # Art-Net broadcast and sACN multicast do not cross Docker's bridge
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local       # it rotates its files

services:
  lightnode:
    <<: *confined
    build: {context: .., dockerfile: docker/Dockerfile}
    depends_on: [lightnode-mosquitto]
    volumes:
      - ./simulated.yaml:/config/lightnode.yaml:ro
      - lightnode-state:/state

  # Compose names the project after this folder, so a plain `mosquitto` would replace the broker of
  # any other project in a folder called docker.
  lightnode-mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2
    user: "1883"
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro

volumes:
  lightnode-state: {name: lightnode-state}
