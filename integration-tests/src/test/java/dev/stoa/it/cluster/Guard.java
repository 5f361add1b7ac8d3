package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.charset.StandardCharsets;

/**
 * A shell that signals one child of this JVM, and kills it when this JVM ends in whatever way. The
 * child could not see to that itself while it is stopped. Thread-safe.
 */
final class Guard {
  /** Its input ends with this JVM. It ignores what a terminal sends to all of their group. */
  private static final String SCRIPT =
      """
      trap '' HUP INT QUIT PIPE TERM
      while read -r signal; do kill -s "$signal" "$1"; echo $?; done
      kill -s KILL "$1"
      """;

  private final Process child;
  private final Writer signals;
  private final BufferedReader statuses;

  Guard(Process child) throws IOException {
    Process shell =
        new ProcessBuilder("sh", "-c", SCRIPT, "guard", Long.toString(child.pid()))
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    this.child = child;
    this.signals = shell.outputWriter(StandardCharsets.UTF_8);
    this.statuses = shell.inputReader(StandardCharsets.UTF_8);
    // The child's id may pass to another process once the child has ended.
    var unused = child.onExit().thenRun(shell::destroyForcibly);
  }

  synchronized void signal(String name) {
    assertThat(child.isAlive()).as("process %s is alive", child.pid()).isTrue();
    try {
      signals.write(name + "\n");
      signals.flush();
      assertThat(statuses.readLine()).as("the status of kill -s %s", name).isEqualTo("0");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
