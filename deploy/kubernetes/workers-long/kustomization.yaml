# The long lane is the short one with more memory, and a worker for each two recordings that wait.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../workers]
nameSuffix: -long
configurations: [names.yaml]
labels:
  - {pairs: {lane: long}, includeSelectors: true}
patches:
  - target: {kind: Deployment}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/resources/limits/memory, value: 2Gi}
  - target: {kind: ScaledObject}
    patch: |
      - {op: replace, path: /spec/maxReplicaCount, value: 4}
      - {op: replace, path: /spec/triggers/0/metadata/threshold, value: "2"}
replacements:
  - source: {kind: Deployment, name: ingestion, fieldPath: metadata.labels.lane}
    targets:
      - select: {kind: ScaledObject}
        fieldPaths: [spec.triggers.0.metadata.query]
        options: {delimiter: '"', index: 3}
