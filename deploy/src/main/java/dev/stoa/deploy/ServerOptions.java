package dev.stoa.deploy;

import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * The options that both kinds of server take. Names no server class, because client commands load
 * it without the servers' libraries.
 */
final class ServerOptions {
  static final String HELP =
      "It runs until it is stopped, and logs to standard error. JVM flags come from STOA_JAVA_OPTS, and Hadoop's settings from HADOOP_CONF_DIR.";

  /** The one that {@code stoa start} takes too. */
  static final class Exposure {
    @Option(
        names = "--insecure",
        description =
            "Allows a bind host beyond loopback without authentication. Anyone who reaches a port may then read and delete all data.")
    boolean insecure;
  }

  @Option(
      names = "--config",
      paramLabel = "FILE",
      required = true,
      description =
          "The properties file that names HDFS and ZooKeeper. conf/stoa.properties describes every key.")
  @Nullable Path file;

  @Mixin Exposure exposure = new Exposure();

  Path file() {
    return Objects.requireNonNull(file);
  }
}
