# A RayJob for KubeRay: it starts a cluster, solves one instance on it, and takes the cluster down.
# Build IMAGE from rayproject/ray:2.61.0-py311, with portfolio-solve installed and the instance copied in.
# docs/clusters.md says what has been tested, and how to secure the cluster.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: portfolio-solve
spec:
  entrypoint: portfolio-solve /data/roster.hier --address auto --time-limit 600 --format json
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 300
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token # from KubeRay 1.6: it makes a token, and gives it to every pod and to the job
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head scores solutions, and runs no worker
      template:
        spec:
          containers:
            - name: head
              image: IMAGE
              resources:
                limits: { cpu: "2", memory: 4Gi }
    workerGroupSpecs:
      - groupName: solvers
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: IMAGE
                resources:
                  limits: { cpu: "8", memory: 16Gi }
