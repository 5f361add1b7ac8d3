package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.internal.Connection;
import dev.stoa.it.cluster.Launcher.Run;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The distribution's commands as real processes. It needs the distribution that `package` builds.
 */
@Timeout(300)
class LauncherTest {
  @TempDir Path directory;

  private Launcher launcher;

  @BeforeEach
  void prepare() {
    launcher = new Launcher(directory, "-Xmx512m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
  }

  @AfterEach
  void stop() {
    launcher.close();
  }

  @Test
  void aClusterSurvivesBeingKilledAndMoved() throws IOException {
    Files.writeString(directory.resolve("rows.csv"), "n,name\n1,é\n2,b\n3,c\n");
    Run first = stoa("start", "--data", "my data", "--port", "0");
    String address = first.awaitReady();

    assertThat(stoa("load", "t", "rows.csv", "--key", "n", "--at", address).exit()).isZero();
    assertThat(first.out().lines())
        .hasSize(3)
        .startsWith(
            "Stoa is ready at " + address,
            "JDBC URL: jdbc:arrow-flight-sql://" + address + "/?useEncryption=false")
        .last(InstanceOfAssertFactories.STRING)
        .matches("Console: http://127\\.0\\.0\\.1:[0-9]+/");
    assertRefused(1, "is in use", stoa("start", "--data", "my data", "--port", "0"));
    first.kill();

    Files.move(directory.resolve("my data"), directory.resolve("moved"));
    address = stoa("start", "--data", "moved", "--port", "0", "--nodes", "0").awaitReady();
    try (Connection client = Connection.open(address)) {
      assertThat(client.admin().clusterStatus().getLiveNodes()).isZero();
      Run node = stoa("node", "--config", "moved/stoa.properties");
      Run standby = stoa("coordinator", "--config", "moved/stoa.properties", "--port", "0");
      node.awaitReady();
      String standbyAddress = standby.awaitReady();
      assertThat(Numbers.read(client, "t")).containsExactly(1L, 2L, 3L);
      Run query =
          stoa("sql", "--at", standbyAddress, "--format", "csv", "SELECT name FROM t WHERE n = 1");
      assertThat(query.exit()).as(query.err()).isZero();
      assertThat(query.out().lines()).containsExactly("name", "é");
      node.process().destroy();
      eventually(() -> assertThat(client.admin().clusterStatus().getLiveNodes()).isZero());
    }
  }

  @Test
  void badInputGetsOneClearError() throws IOException {
    try (ServerSocket busy = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
      assertRefused(1, "Cannot listen on", stoa("start", "--port", "" + busy.getLocalPort()));
    }
    assertThat(directory.resolve("stoa-data")).isDirectory();
    assertRefused(2, "65535", stoa("start", "--port", "70000"));
    Files.writeString(directory.resolve("local.properties"), "hdfs.root=file:///tmp/stoa\n");
    assertRefused(1, "'hdfs.root'", stoa("node", "--config", "local.properties"));
  }

  private static void assertRefused(int status, String message, Run run) {
    assertThat(run.exit()).as(run.err()).isEqualTo(status);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).startsWith("Error: ").contains(message).hasLineCount(status);
  }

  private Run stoa(String... arguments) throws IOException {
    return launcher.start(arguments);
  }
}
