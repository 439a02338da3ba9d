apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      containers:
        - name: tawara
          args: [run, worker, $(STAGE), --lane, $(LANE), --alive-file, /tmp/alive]
          env:
            - {name: STAGE, valueFrom: {fieldRef: {fieldPath: "metadata.labels['stage']"}}}
            - {name: LANE, valueFrom: {fieldRef: {fieldPath: "metadata.labels['lane']"}}}
          startupProbe: {exec: {command: [test, -e, /tmp/alive]}, periodSeconds: 5, failureThreshold: 120}
          livenessProbe: {exec: {command: [sh, -c, find /tmp/alive -mmin -2 | grep -q .]}, timeoutSeconds: 5}
          resources: {requests: {cpu: 250m, memory: 512Mi}, limits: {cpu: "1", memory: 1Gi}}
