# What every pod of the Tawara image shares. The Job takes it too: a patch's kind and name are ignored.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    metadata: {labels: {app: tawara}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # a Service named tawara would set TAWARA_PORT
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: tawara
          image: tawara
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          envFrom: [{secretRef: {name: tawara}}]
          env:
            # Named, so that a pod does not start without them and keep ECGs on its own disk.
            - {name: TAWARA_DATABASE_URL, valueFrom: {secretKeyRef: {name: tawara, key: TAWARA_DATABASE_URL}}}
            - {name: TAWARA_S3_URL, valueFrom: {secretKeyRef: {name: tawara, key: TAWARA_S3_URL}}}
            - {name: REDIS_PASSWORD, valueFrom: {secretKeyRef: {name: tawara, key: REDIS_PASSWORD}}}
            - {name: TAWARA_BROKER_URL, value: "redis://:$(REDIS_PASSWORD)@redis:6379/0"}
            - {name: TAWARA_DATA_DIR, value: /data}
          volumeMounts: [{name: scratch, mountPath: /data}, {name: tmp, mountPath: /tmp}]
      volumes:
        - {name: scratch, emptyDir: {sizeLimit: 40Gi}}
        - {name: tmp, emptyDir: {sizeLimit: 1Gi}}
