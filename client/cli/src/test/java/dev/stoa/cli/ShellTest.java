package dev.stoa.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jline.terminal.Size;
import org.jline.terminal.Terminal.Signal;
import org.jline.terminal.impl.DumbTerminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShellTest {
  private static final String UP = "\u0010";

  private final List<String> run = new ArrayList<>();
  private final StringWriter errors = new StringWriter();

  @TempDir Path home;

  private void type(String keys) throws IOException {
    Terminal terminal =
        new Terminal(
            InputStream.nullInputStream(),
            Writer.nullWriter(),
            new PrintWriter(errors),
            Map.of("HOME", home.toString()),
            true,
            true);
    NameCompleter names =
        new NameCompleter(
            () -> List.of("orders", "parts"),
            table -> table.equals("orders") ? List.of("total", "due date") : List.of("tonnage"));
    try (DumbTerminal console =
        new DumbTerminal(
            "test",
            "ansi",
            new ByteArrayInputStream(keys.getBytes(StandardCharsets.UTF_8)),
            new ByteArrayOutputStream(),
            StandardCharsets.UTF_8)) {
      console.setSize(new Size(80, 24));
      new Shell(
              terminal,
              names,
              statement -> {
                run.add(statement);
                if (statement.startsWith("slow")) {
                  console.raise(Signal.INT);
                }
                if (Thread.currentThread().isInterrupted()) {
                  throw statement.equals("slow")
                      ? Failure.of(ErrorCode.CANCELLED, "Cancelled.")
                      : Failure.of(ErrorCode.OUTCOME_UNKNOWN, "No outcome arrived.");
                }
                if (statement.contains("oops")) {
                  throw Failure.invalidRequest("Line 2, column 6: No.");
                }
                return true;
              })
          .run(console);
    }
  }

  @Test
  void aStatementEndsAtItsSemicolonOnAnyLine() throws IOException {
    type("SELECT 'a;\n!b\\'\nFROM t; SELECT 2;\nquit\nSELECT 3;\n");
    assertThat(run).containsExactly("SELECT 'a;\n!b\\'\nFROM t", "SELECT 2");
  }

  @Test
  void tabCompletesTablesAndTheirColumns() throws IOException {
    type("UPDATE OR\tSET to\t= 1, \"d\t= 2;\n");
    assertThat(run).containsExactly("UPDATE orders SET total = 1, \"due date\" = 2");
  }

  @Test
  void historyOutlivesTheShellAndIsPrivate() throws IOException {
    type("SELECT 1;\n");
    type(UP + "\n");
    assertThat(run).containsExactly("SELECT 1", "SELECT 1");
    assertThat(Files.getPosixFilePermissions(home.resolve(".stoa_history")))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
  }

  @Test
  void aStatementThatIsCancelledBeforeItsFirstAnswerIsNoError() throws IOException {
    type("slow to answer;\n");

    assertThat(errors.toString())
        .contains("Cancelled. If that was a write")
        .doesNotContain("Error");
  }

  @Test
  void anInterruptOrAnErrorEndsOnlyWhatWasTypedWithIt() throws IOException {
    type("slow; dropped;\nSELECT\n'日本' oops;\nlast;\n");
    assertThat(run).containsExactly("slow", "SELECT\n'日本' oops", "last");
    assertThat(errors.toString().lines())
        .containsSequence(
            "Error: Cancelled.", "Error: Line 2, column 6: No.", "  '日本' oops", "         ^");
  }
}
