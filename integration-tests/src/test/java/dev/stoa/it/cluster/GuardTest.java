package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GuardTest {
  @TempDir Path directory;

  @Test
  void aStoppedChildEndsWithItsKilledParent() throws IOException {
    try (Launcher launcher = new Launcher(directory, "-XX:TieredStopAtLevel=1")) {
      Launcher.Run parent =
          launcher.startJava(
              "parent", System.getProperty("java.class.path"), Parent.class.getName());
      ProcessHandle child = ProcessHandle.of(Long.parseLong(parent.awaitReady())).orElseThrow();
      assertThat(child.info().command()).isPresent();

      parent.kill();

      // An orphan that nobody has reaped still counts as alive, but it has no program.
      eventually(() -> assertThat(child.info().command()).isEmpty());
    }
  }

  static final class Parent {
    private Parent() {}

    public static void main(String[] args) throws IOException, InterruptedException {
      Process child = new ProcessBuilder("sleep", "600").start();
      new Guard(child).signal("STOP");
      System.out.println("The child is ready at " + child.pid());
      child.waitFor();
    }
  }
}
