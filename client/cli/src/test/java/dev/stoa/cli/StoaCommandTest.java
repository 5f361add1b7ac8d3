package dev.stoa.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine.Command;

class StoaCommandTest {
  @Command(name = "fail")
  static final class Failing implements Runnable {
    @Override
    public void run() {
      throw new IllegalStateException("first\n\u001b[2Jsecond");
    }
  }

  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  /** The address is malformed, so that no command reaches a cluster. */
  private int run(String line) {
    Terminal terminal =
        new Terminal(
            InputStream.nullInputStream(),
            out,
            new PrintWriter(err, true),
            Map.of("STOA_ADDRESS", "variable:x"),
            false,
            false);
    return StoaCommand.run(
        terminal, line.isEmpty() ? new String[0] : line.split(" ", -1), new Failing());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          ""                                 | Missing required subcommand
          admin                              | Missing required subcommand
          lod                                | Did you mean 'load'?
          load t                             | FILE
          admin table                        | TABLE
          sql --formt json                   | Unknown option: '--formt'
          sql select 1                       | one argument
          sql x -f y                         | not both
          sql --format xml                   | xml
          --at a:1 fail                      | Only client commands
          admin status                       | variable:x
          --at first:x admin status          | first:x
          --at first:x admin --at last:x nodes | last:x
          admin table t --at last:x          | last:x
          admin clean t --mode quick         | --mode
          admin cancel all                   | 'all'
          load t f --delimiter ab            | one ASCII character
          """)
  void wrongUsageTakesTwoLines(String line, String message) {
    assertThat(run(line)).isEqualTo(2);
    assertThat(err.toString()).contains(message).hasLineCount(2);
    assertThat(out.toString()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "load t target/classes, is binary",
    "load t @missing, @missing: there is no such",
    "sql -f ., is a folder"
  })
  void unreadableInputFailsBeforeAnyCall(String line, String message) throws IOException {
    try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(run(line + " --at localhost:" + silent.getLocalPort())).isEqualTo(1);
    }
    assertThat(err.toString()).contains(message).hasLineCount(1);
  }

  @Test
  void aFaultIsOneHarmlessLine() {
    assertThat(run("fail")).isEqualTo(1);
    assertThat(err.toString()).contains("first\\n\\u001b[2Jsecond").hasLineCount(1);
  }

  @ParameterizedTest
  @CsvSource({
    "--version, (?s)Stoa \\d+\\.\\d+.*",
    "admin table --help, (?s)Usage: stoa admin table.*--format.*",
    "sql --help, (?s)Usage: stoa sql.*"
  })
  void helpIsAResult(String line, String pattern) {
    assertThat(run(line)).isZero();
    assertThat(out.toString()).matches(pattern);
    assertThat(err.toString()).isEmpty();
  }
}
