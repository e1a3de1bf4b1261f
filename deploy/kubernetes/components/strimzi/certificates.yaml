apiVersion: apps/v1
kind: Deployment
metadata:
  name: matchstream
spec:
  template:
    spec:
      containers:
        - name: worker
          volumeMounts:
            - {name: cluster, mountPath: /etc/matchstream/cluster, readOnly: true}
            - {name: user, mountPath: /etc/matchstream/user, readOnly: true}
      volumes:
        - name: cluster
          secret: {secretName: kafka-cluster-ca-cert}
        - name: user
          secret: {secretName: matchstream}
