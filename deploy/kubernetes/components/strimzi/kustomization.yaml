# Lets Strimzi (0.49 or later) own the topics and a user for mutual TLS.
# It assumes three or more brokers in a cluster named `kafka`, in the workers' namespace,
# with simple authorization and a listener on port 9093 that takes client certificates.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - topics.yaml
  - user.yaml

configMapGenerator:
  - name: matchstream
    behavior: merge
    literals:
      - MATCHSTREAM_BOOTSTRAP_SERVERS=kafka-kafka-bootstrap:9093
      - MATCHSTREAM_SECURITY_PROTOCOL=SSL
      - MATCHSTREAM_SSL_CA_FILE=/etc/matchstream/cluster/ca.crt
      - MATCHSTREAM_SSL_CERT_FILE=/etc/matchstream/user/user.crt
      - MATCHSTREAM_SSL_KEY_FILE=/etc/matchstream/user/user.key

patches:
  - path: certificates.yaml
  - patch: |-
      $patch: delete
      apiVersion: batch/v1
      kind: Job
      metadata:
        name: matchstream-topics
