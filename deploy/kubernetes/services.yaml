apiVersion: batch/v1
kind: Job
metadata: {name: migrate, labels: {app: tawara}}
spec:
  ttlSecondsAfterFinished: 300 # a Job cannot be changed, so it must be gone by the next release
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - name: tawara
          args: [migrate]
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {cpu: "1", memory: 512Mi}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: gateway, labels: {app: tawara}}
spec:
  replicas: 2
  selector: {matchLabels: {role: gateway}}
  template:
    metadata:
      labels: {role: gateway}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      containers:
        - name: tawara
          args: [run, gateway]
          env: [{name: TAWARA_HOST, value: 0.0.0.0}]
          ports: [{name: http, containerPort: 8000}]
          # Not /readyz: it fails while any queue lacks a worker, when uploads must still be taken.
          readinessProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 5, timeoutSeconds: 5}
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 10, failureThreshold: 6}
          lifecycle: {preStop: {exec: {command: [sleep, "5"]}}} # until the Service has stopped sending here
          resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {cpu: "2", memory: 1Gi}}
---
apiVersion: v1
kind: Service
metadata: {name: gateway}
spec:
  selector: {role: gateway}
  ports: [{name: http, port: 8000, targetPort: http}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: gateway}
spec: {maxUnavailable: 1, selector: {matchLabels: {role: gateway}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: sweeper, labels: {app: tawara}}
spec:
  replicas: 1
  selector: {matchLabels: {role: sweeper}}
  template:
    metadata: {labels: {role: sweeper}}
    spec:
      containers:
        - name: tawara
          args: [run, sweeper, --alive-file, /tmp/alive]
          startupProbe: {exec: {command: [test, -e, /tmp/alive]}, periodSeconds: 5, failureThreshold: 60}
          livenessProbe: {exec: {command: [sh, -c, find /tmp/alive -mmin -2 | grep -q .]}, timeoutSeconds: 5}
          resources: {requests: {cpu: 50m, memory: 256Mi}, limits: {cpu: "1", memory: 512Mi}}
