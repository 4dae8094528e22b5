# Needs the KubeRay operator, 1.6 or later, and the image of cluster/Dockerfile in a registry of yours.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: treengeling-state
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 200Gi
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: treengeling
spec:
  rayVersion: "2.61.0"
  authOptions:
    mode: token
  enableInTreeAutoscaling: true
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"  # its cores are for the service, which simplifies the roots
    template:
      spec:
        # `serve --stop` waits up to 120 s for the checkpoints, and as long for the service to be gone.
        terminationGracePeriodSeconds: 300
        securityContext:
          fsGroup: 1000
        containers:
          - name: head
            image: treengeling:0.1.0
            lifecycle:
              postStart:
                exec:
                  command: [bash, -c, "for try in $(seq 60); do treengeling serve --state /state && exit; sleep 2; done; exit 1"]
              preStop:
                exec:
                  command: [treengeling, serve, --stop]
            resources:
              requests: {cpu: "4", memory: 16Gi}
              limits: {cpu: "4", memory: 16Gi}
            volumeMounts:
              - {name: state, mountPath: /state}
        volumes:
          - name: state
            persistentVolumeClaim:
              claimName: treengeling-state
  workerGroupSpecs:
    - groupName: workers
      replicas: 0
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: treengeling:0.1.0
              resources:
                requests: {cpu: "16", memory: 32Gi}
                limits: {cpu: "16", memory: 32Gi}
