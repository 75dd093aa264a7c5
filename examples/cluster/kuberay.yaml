# A Ray cluster for KubeRay that scales with polystart's demand. This file has NOT been run by the project.
#   kubectl apply -f kuberay.yaml
#   kubectl port-forward service/polystart-head-svc 8265:8265
#   polystart submit agx --address http://127.0.0.1:8265 --out s3://BUCKET/agx
# IMAGE stands for your own image with polystart's dependencies, and the Ray version of the submitting machine.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: polystart
spec:
  enableInTreeAutoscaling: true
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"  # The head keeps its cores for the driver.
    template:
      spec:
        containers:
          - name: head
            image: IMAGE
            envFrom:
              - secretRef: {name: s3-credentials}  # Only the driver writes results.
            resources:
              limits: {cpu: "2", memory: 8Gi}
  workerGroupSpecs:
    - groupName: search
      replicas: 0
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: IMAGE
              resources:
                limits: {cpu: "8", memory: 16Gi}
