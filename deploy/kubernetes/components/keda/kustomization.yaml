# Scales the workers on the consumer group's lag. Needs KEDA 2.9 or later.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - scaled-object.yaml

patches:
  # Otherwise each apply would undo KEDA's choice.
  - target: {kind: Deployment, name: matchstream}
    patch: |-
      - op: remove
        path: /spec/replicas
