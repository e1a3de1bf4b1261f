# Creates the topics, or checks them if they exist. The workers wait until they do.
apiVersion: batch/v1
kind: Job
metadata:
  name: matchstream-topics
spec:
  # A Job cannot be changed, so it has to be gone before a new image or setting is applied.
  ttlSecondsAfterFinished: 120
  template:
    metadata:
      labels:
        app.kubernetes.io/component: topics
    spec:
      restartPolicy: Never
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: topics
          image: matchstream
          args: [topics]
          envFrom:
            - configMapRef:
                name: matchstream
          resources:
            requests: {cpu: 100m, memory: 512Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
