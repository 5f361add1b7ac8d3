package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.deploy.embedded.EmbeddedZooKeeper;
import dev.stoa.it.cluster.Launcher.Run;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;

/** The distribution's servers as processes, beside an HDFS that they know by HADOOP_CONF_DIR. */
final class Installation implements AutoCloseable {
  static final String JAVA_OPTIONS = "-Xmx512m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

  private final Resources resources = new Resources();
  private final Path directory;
  private final Launcher launcher;
  private final Map<String, String> settings = new HashMap<>();

  Installation(Path directory, Path hadoopConf, String root)
      throws IOException, InterruptedException {
    this.directory = directory;
    EmbeddedZooKeeper zooKeeper =
        resources.add(EmbeddedZooKeeper.start(directory.resolve("zookeeper"), 0));
    launcher = resources.add(new Launcher(directory, JAVA_OPTIONS));
    launcher.export("HADOOP_CONF_DIR", hadoopConf.toString());
    settings.put(ClusterConfig.HDFS_ROOT, root);
    settings.put(ClusterConfig.ZOOKEEPER_ADDRESS, zooKeeper.address());
  }

  /** Makes a directory for HADOOP_CONF_DIR. */
  static void writeHadoopConf(Path directory, Map<String, String> settings) throws IOException {
    Configuration site = new Configuration(false);
    settings.forEach(site::set);
    try (OutputStream out =
        Files.newOutputStream(Files.createDirectories(directory).resolve("hdfs-site.xml"))) {
      site.writeXml(out);
    }
  }

  Launcher launcher() {
    return launcher;
  }

  /** Returns the settings of the servers that start from now on, which a test may change. */
  Map<String, String> settings() {
    return settings;
  }

  /** Runs a command that takes {@code --config}. */
  Run start(String... command) throws IOException {
    Path file = Files.createTempFile(directory, "stoa", ".properties");
    Files.write(file, settings.entrySet().stream().map(Object::toString).toList());
    return launcher.start(
        Stream.concat(Stream.of(command), Stream.of("--config", file.toString()))
            .toArray(String[]::new));
  }

  /** Starts a coordinator and a node, and returns a client of theirs. */
  TestClient startCluster(List<Run> servers) throws IOException {
    Run node = start("node");
    Run coordinator = start("coordinator", "--port", "0");
    servers.addAll(List.of(node, coordinator));
    node.awaitReady();
    return resources.add(new TestClient(coordinator.awaitReady()));
  }

  /** Runs a client command to a good end, and returns its output. */
  @CanIgnoreReturnValue
  String succeed(TestClient client, String... command) throws IOException {
    List<String> words = new ArrayList<>(List.of(command));
    words.addAll(List.of("--at", client.address()));
    Run run = launcher.start(words.toArray(String[]::new));
    assertThat(run.exit()).as(run.err()).isZero();
    return run.out();
  }

  /** Starts a node that must stop at once, and returns why. */
  String refusal() throws IOException {
    Run node = start("node");
    assertThat(node.exit()).as(node.err()).isEqualTo(1);
    assertThat(node.err()).doesNotContain("\tat ");
    return node.err().lines().filter(line -> line.startsWith("Error: ")).findFirst().orElseThrow();
  }

  @Override
  public void close() {
    resources.close();
  }
}
