# Two items for each stage of shared/pipelines.py.
apiVersion: v1
kind: List
items:
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: ingestion}, spec: {
      selector: {matchLabels: {stage: ingestion}}, template: {metadata: {labels: {stage: ingestion}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: ingestion}, spec: {
      scaleTargetRef: {name: ingestion},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="ingestion",lane="short"})'}}]}}
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: detection}, spec: {
      selector: {matchLabels: {stage: detection}}, template: {metadata: {labels: {stage: detection}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: detection}, spec: {
      scaleTargetRef: {name: detection},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="detection",lane="short"})'}}]}}
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: classification}, spec: {
      selector: {matchLabels: {stage: classification}}, template: {metadata: {labels: {stage: classification}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: classification}, spec: {
      scaleTargetRef: {name: classification},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="classification",lane="short"})'}}]}}
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: hrv}, spec: {
      selector: {matchLabels: {stage: hrv}}, template: {metadata: {labels: {stage: hrv}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: hrv}, spec: {
      scaleTargetRef: {name: hrv},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="hrv",lane="short"})'}}]}}
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: reporting}, spec: {
      selector: {matchLabels: {stage: reporting}}, template: {metadata: {labels: {stage: reporting}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: reporting}, spec: {
      scaleTargetRef: {name: reporting},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="reporting",lane="short"})'}}]}}
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: compression}, spec: {
      selector: {matchLabels: {stage: compression}}, template: {metadata: {labels: {stage: compression}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: compression}, spec: {
      scaleTargetRef: {name: compression},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="compression",lane="short"})'}}]}}
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: bridge}, spec: {
      selector: {matchLabels: {stage: bridge}}, template: {metadata: {labels: {stage: bridge}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: bridge}, spec: {
      scaleTargetRef: {name: bridge},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="bridge",lane="short"})'}}]}}
  - {apiVersion: apps/v1, kind: Deployment, metadata: {name: simulation}, spec: {
      selector: {matchLabels: {stage: simulation}}, template: {metadata: {labels: {stage: simulation}}}}}
  - {apiVersion: keda.sh/v1alpha1, kind: ScaledObject, metadata: {name: simulation}, spec: {
      scaleTargetRef: {name: simulation},
      triggers: [{metadata: {query: 'max(tawara_queue_length{stage="simulation",lane="short"})'}}]}}
