# Gives every worker the network streets.csv from a volume. Create the claim `matchstream-networks`,
# which several nodes must be able to read, and put the file on it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

configMapGenerator:
  - name: matchstream
    behavior: merge
    literals:
      - MATCHSTREAM_NETWORK=/etc/matchstream/networks/streets.csv
      # Without this folder, each start prepares the network again. To fill it, load the network once
      # with this variable, where the volume can be written.
      - MATCHSTREAM_NETWORK_CACHE=/etc/matchstream/networks/prepared

patches:
  - path: volume.yaml
