# Replicas and job workers on a bucket and a Redis of your own. Set the image and the ConfigMap's values, then:
#   kubectl create secret generic wavepool --from-literal=WAVEPOOL_API_KEYS=... --from-literal=WAVEPOOL_REDIS_URL=... \
#     --from-literal=AWS_ACCESS_KEY_ID=... --from-literal=AWS_SECRET_ACCESS_KEY=...
#   kubectl apply -f docker/kubernetes.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: wavepool
data:
  WAVEPOOL_STORE: s3://pictures/wavepool
  WAVEPOOL_SPOOL: /spool
  # Below the volume's sizeLimit, so that wavepool refuses an upload before Kubernetes evicts the pod.
  WAVEPOOL_MAX_SPOOL_BYTES: 48GiB
  WAVEPOOL_MAX_SPOOLED_UPLOAD_BYTES: 16GiB
  AWS_REGION: us-east-1
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: wavepool-server
spec:
  selector:
    matchLabels: { app: wavepool, role: server }
  template:
    metadata:
      labels: { app: wavepool, role: server }
    spec:
      enableServiceLinks: false
      terminationGracePeriodSeconds: 35
      securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
      volumes:
        - { name: spool, emptyDir: { sizeLimit: 50Gi } }
      containers:
        - name: server
          image: wavepool:1.1.0
          ports:
            - { name: http, containerPort: 8080 }
          volumeMounts:
            - { name: spool, mountPath: /spool }
          envFrom:
            - configMapRef: { name: wavepool }
            - secretRef: { name: wavepool }
          # The worker count follows the CPU limit, and the budget is half the memory limit.
          resources:
            requests: { cpu: "2", memory: 4Gi, ephemeral-storage: 52Gi }
            limits: { cpu: "2", memory: 4Gi, ephemeral-storage: 52Gi }
          securityContext:
            { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 4
          # Gives the Service time to drop this pod before it stops listening.
          lifecycle:
            preStop:
              exec: { command: [sleep, "5"] }
---
apiVersion: v1
kind: Service
metadata:
  name: wavepool
spec:
  selector: { app: wavepool, role: server }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: wavepool-server
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: wavepool, role: server }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: wavepool-server
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: wavepool-server }
  minReplicas: 2
  maxReplicas: 20
  metrics:
    - type: Resource
      resource: { name: cpu, target: { type: Utilization, averageUtilization: 60 } }
---
# A worker has no port, and needs no probe: the jobs of one that stops answering go to the others.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: wavepool-worker
spec:
  selector:
    matchLabels: { app: wavepool, role: worker }
  template:
    metadata:
      labels: { app: wavepool, role: worker }
    spec:
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
      volumes:
        - { name: spool, emptyDir: { sizeLimit: 50Gi } }
      containers:
        - name: worker
          image: wavepool:1.1.0
          args: [worker]
          volumeMounts:
            - { name: spool, mountPath: /spool }
          envFrom:
            - configMapRef: { name: wavepool }
            - secretRef: { name: wavepool }
          resources:
            requests: { cpu: "2", memory: 8Gi, ephemeral-storage: 52Gi }
            limits: { cpu: "2", memory: 8Gi, ephemeral-storage: 52Gi }
          securityContext:
            { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: wavepool-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: wavepool-worker }
  minReplicas: 1
  maxReplicas: 50
  metrics:
    - type: Resource
      resource: { name: cpu, target: { type: Utilization, averageUtilization: 60 } }
