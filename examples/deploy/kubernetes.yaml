
# It expects a volume claim mssvae-models laid out as NAME/VERSION/, and a secret mssvae with tls.crt, tls.key and api-keys.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mssvae
spec:
  replicas: 2
  selector:
    matchLabels: { app: mssvae }
  template:
    metadata:
      labels: { app: mssvae }
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        fsGroup: 1654
        seccompProfile: { type: RuntimeDefault }

      containers:
        - name: infer
          image: mssvae-infer:1.0.0
          args:
            - --threads=2 # as many as the CPU limit
            - --tls-cert=/secrets/tls.crt
            - --tls-key=/secrets/tls.key
            - --api-keys-file=/secrets/api-keys

          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: https, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /readyz, port: https, scheme: HTTPS }
            failureThreshold: 30
            periodSeconds: 2
          readinessProbe:
            httpGet: { path: /readyz, port: https, scheme: HTTPS }
          livenessProbe:
            httpGet: { path: /healthz, port: https, scheme: HTTPS }
          lifecycle:
            # Lets the pod leave the service's endpoints before it stops listening.
            preStop: { exec: { command: [sleep, "5"] } }
          resources:
            # The default limits on calls fit this memory.
            requests: { cpu: "2", memory: 4Gi }
            limits: { cpu: "2", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: models, mountPath: /models, readOnly: true }
            - { name: secrets, mountPath: /secrets, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: models, persistentVolumeClaim: { claimName: mssvae-models } }
        - { name: secrets, secret: { secretName: mssvae } }
        - { name: scratch, emptyDir: {} }
---
# Headless, so that gRPC clients with round_robin balancing see every replica.
apiVersion: v1
kind: Service
metadata:
  name: mssvae
spec:
  clusterIP: None
  selector: { app: mssvae }
  ports:
    - { name: grpc, port: 50051 }
    - { name: https, port: 8080 }
