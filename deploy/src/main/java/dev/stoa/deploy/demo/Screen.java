package dev.stoa.deploy.demo;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cli.Terminal;
import dev.stoa.cli.output.Amounts;
import dev.stoa.cli.output.Format;
import dev.stoa.client.internal.SqlResult;
import java.io.IOException;
import java.time.Duration;

/** What the demo shows. */
final class Screen {
  private static final int PROGRESS_WIDTH = 60;

  private final Terminal terminal;

  Screen(Terminal terminal) {
    this.terminal = terminal;
  }

  static String timeSince(long startNanos) {
    return Amounts.time(Duration.ofNanos(System.nanoTime() - startNanos));
  }

  void heading(String title) throws IOException {
    say("\n== " + title + "\n");
  }

  void say(String line) throws IOException {
    terminal.out().append(line).append('\n').flush();
  }

  void code(String text) throws IOException {
    say(text.indent(4));
  }

  /** Prints a result, and returns the time from {@code startNanos} to its last row. */
  @CanIgnoreReturnValue
  Duration table(SqlResult result, long startNanos) throws IOException {
    return Format.TABLE.printer(terminal.out()).query(result.names(), result, startNanos).elapsed();
  }

  /** Replaces the line of progress, if a person is watching. The empty text removes it. */
  void progress(String text) {
    if (terminal.showsProgress()) {
      terminal.err().append(text + " ".repeat(PROGRESS_WIDTH - text.length()) + "\r").flush();
    }
  }
}
