apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - deployment.yaml
  - service.yaml
  - network-policy.yaml
  - disruption-budget.yaml
  - topics-job.yaml

labels:
  - pairs:
      app.kubernetes.io/name: matchstream
    includeSelectors: true

images:
  - name: matchstream
    newTag: 0.4.0

# The generated name carries a hash of the settings, so changing one rolls the workers.
configMapGenerator:
  - name: matchstream
    literals:
      - MATCHSTREAM_BOOTSTRAP_SERVERS=kafka:9092
      - MATCHSTREAM_PREFIX=matchstream
      - MATCHSTREAM_GROUP=matchstream
      - MATCHSTREAM_PARTITIONS=6
      # Probes and metrics only. MATCHSTREAM_HTTP_HOST would add the live page and the API.
      - MATCHSTREAM_HTTP=0.0.0.0:8080
