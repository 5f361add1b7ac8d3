# Build from the top of the unpacked archive: docker build -f docker/Dockerfile -t stoa .
FROM eclipse-temurin:25

# Hadoop needs the user to have a name.
RUN useradd --uid 7862 --user-group --create-home --home-dir /var/lib/stoa stoa

# Not conf, which may name or hold secrets.
COPY bin /opt/stoa/bin
COPY libexec /opt/stoa/libexec
COPY lib /opt/stoa/lib

ENV PATH=/opt/stoa/bin:$PATH
USER stoa
WORKDIR /var/lib/stoa
ENTRYPOINT ["stoa"]
CMD ["demo"]
