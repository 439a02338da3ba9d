# The short lane. stages.yaml names each stage, and the patches give the rest.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [stages.yaml]
labels:
  - {pairs: {app: tawara, lane: short}, includeSelectors: true}
patches:
  - {path: worker.yaml, target: {kind: Deployment}}
  - target: {kind: ScaledObject}
    patch: |
      - {op: add, path: /spec/minReplicaCount, value: 1} # with none, /readyz fails and an urgent ECG waits for a pod
      - {op: add, path: /spec/maxReplicaCount, value: 10}
      - {op: add, path: /spec/pollingInterval, value: 15}
      - {op: add, path: /spec/triggers/0/type, value: prometheus}
      - {op: add, path: /spec/triggers/0/metadata/threshold, value: "50"}
      - {op: add, path: /spec/triggers/0/metadata/ignoreNullValues, value: "false"} # no metric is not an empty queue
