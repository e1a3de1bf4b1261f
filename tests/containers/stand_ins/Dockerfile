# Stand-ins for the official images, made of Debian's packages. __init__.py fills the context.

FROM scratch AS debian
ADD debian.tar /

# For python:slim. Its pip takes packages from a folder that the build mounts.
FROM debian AS python
ENV PATH=/usr/local/bin:/usr/bin:/bin LANG=C.UTF-8 PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels
RUN mkdir -p /usr/local/bin && ln -s /usr/bin/python3 /usr/local/bin/python

# For apache/kafka. Like that, it runs as user 1000 and takes its settings from KAFKA_* variables.
FROM python AS kafka
COPY jars /opt/kafka/libs
COPY start-kafka /usr/local/bin/
RUN ln -s /usr/lib/jvm/java-17-*/bin/java /usr/local/bin/java \
    && install --directory --owner 1000 /opt/kafka/config /var/lib/kafka/data
USER 1000
VOLUME /var/lib/kafka/data
CMD ["sh", "/usr/local/bin/start-kafka"]
