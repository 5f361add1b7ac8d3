package dev.stoa.it.monitoring;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.deploy.Main;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.cluster.Launcher.Run;
import dev.stoa.it.cluster.PrivateCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A {@link Crowd} against one node and one coordinator, each a process with a heap of 1 GiB. */
@Tag("long")
@Timeout(900)
class OverloadTest {
  /** Any shortage of heap ends a process, even one that it would have survived. */
  private static final String JAVA_OPTIONS =
      " -XX:+ExitOnOutOfMemoryError --add-opens=java.base/java.nio=ALL-UNNAMED";

  private static final String CLASS_PATH = System.getProperty("java.class.path");

  @TempDir Path directory;
  private final PrivateCluster cluster = new PrivateCluster();

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void twoHundredClientsLeaveANodeAliveAndAnswering() throws IOException, InterruptedException {
    Launcher servers = cluster.closeLater(new Launcher(directory, "-Xmx1g" + JAVA_OPTIONS));
    Run coordinator = startServer(servers, "coordinator");
    Run node = startServer(servers, "node");
    node.awaitReady();

    Run crowd =
        cluster
            .closeLater(
                new Launcher(
                    directory,
                    "-Xmx5g -Xms3g -XX:+UseParallelGC -XX:TieredStopAtLevel=1" + JAVA_OPTIONS))
            .startJava("crowd", CLASS_PATH, Crowd.class.getName(), coordinator.awaitReady());
    int status = crowd.process().waitFor();
    System.out.println(crowd.out() + crowd.err() + node.out() + node.err());
    assertThat(status).as(crowd.err()).isZero();

    Scrape ofNode = scrape(node);
    assertThat(ofNode.sum("stoa_admission_refusals_total", "message_bytes")).isPositive();
    assertThat(ofNode.sum("stoa_admission_evictions_total", "unsent_bytes")).isPositive();
    assertThat(scrape(coordinator).sum("stoa_admission_evictions_total")).isPositive();
    for (Run server : List.of(node, coordinator)) {
      eventually(() -> assertThat(scrape(server).sum("stoa_admission_used")).isZero());
      assertThat(server.err()).doesNotContain(" ERROR ", "OutOfMemory", "lost its registration");
    }
  }

  private Run startServer(Launcher launcher, String role) throws IOException {
    ClusterConfig config = cluster.config();
    Path file =
        Files.write(
            directory.resolve(role + ".properties"),
            List.of(
                ClusterConfig.HDFS_ROOT + "=" + config.hdfsRoot(),
                ClusterConfig.ZOOKEEPER_ADDRESS + "=" + config.zooKeeperAddress(),
                ClusterConfig.ZOOKEEPER_ROOT + "=" + config.zooKeeperRoot()));
    return launcher.startJava(
        role, CLASS_PATH, Main.class.getName(), role, "--config", file.toString(), "--port", "0");
  }

  private static Scrape scrape(Run server) {
    return Scrape.of(
        Pattern.compile("http://[^/]+/")
            .matcher(server.out())
            .results()
            .findAny()
            .orElseThrow()
            .group());
  }
}
