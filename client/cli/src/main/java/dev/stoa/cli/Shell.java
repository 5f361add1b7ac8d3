package dev.stoa.cli;

import dev.stoa.cli.output.Printable;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.StringReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jline.reader.EOFError;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.ParsedLine;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultParser;
import org.jline.terminal.Terminal.Signal;
import org.jline.terminal.Terminal.SignalHandler;
import org.jline.terminal.TerminalBuilder;
import org.jline.utils.AttributedString;

/** Reads statements from a person, with editing, history and completion. */
final class Shell {
  private static final Pattern POSITION = Pattern.compile("Line (\\d{1,9}), column (\\d{1,9}): ");

  /** How many characters are shown on each side of an error. */
  private static final int CONTEXT = 38;

  /** Runs one statement and prints its result. An interrupt cancels it. */
  interface Runner {
    /** Returns false if the process is ending. */
    boolean run(String statement) throws IOException;
  }

  private final Terminal terminal;
  private final Runner runner;
  private final NameCompleter names;

  Shell(Terminal terminal, NameCompleter names, Runner runner) {
    this.terminal = terminal;
    this.runner = runner;
    this.names = names;
  }

  /** Talks to the process's own terminal until the input ends. */
  void run() throws IOException {
    try (org.jline.terminal.Terminal console =
        TerminalBuilder.builder()
            .systemOutput(TerminalBuilder.SystemOutput.SysErrOrSysOut)
            .encoding(StandardCharsets.UTF_8)
            .dumb(true)
            .build()) {
      run(console);
    }
  }

  void run(org.jline.terminal.Terminal console) throws IOException {
    LineReader reader =
        LineReaderBuilder.builder()
            .terminal(console)
            .parser(new UntilSemicolon())
            .completer(names)
            .variable(LineReader.SECONDARY_PROMPT_PATTERN, "  ... ")
            .variable(LineReader.HISTORY_FILE, historyFile().orElse(null))
            .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
            .option(LineReader.Option.CASE_INSENSITIVE, true)
            .build();
    terminal.err().println("End each statement with ';'. Tab completes names. Leave with Ctrl-D.");
    while (true) {
      try {
        String typed = reader.readLine("stoa> ");
        if (isFarewell(typed) || !runAll(typed, console)) {
          return;
        }
      } catch (UserInterruptException dropped) {
        // Ctrl-C at the prompt only clears what was typed.
      } catch (EndOfFileException end) {
        return;
      }
    }
  }

  /** A failure drops the statements that were typed after it. */
  private boolean runAll(String typed, org.jline.terminal.Terminal console) throws IOException {
    Thread shell = Thread.currentThread();
    AtomicBoolean cancelled = new AtomicBoolean();
    SignalHandler usual =
        console.handle(
            Signal.INT,
            signal -> {
              cancelled.set(true);
              shell.interrupt();
            });
    StatementReader statements = new StatementReader(new StringReader(typed));
    String text = "";
    try {
      for (var next = statements.next(); next != null; next = statements.next()) {
        text = next.text();
        if (!runner.run(text)) {
          return false;
        }
      }
    } catch (Failure failure) {
      if (cancelled.get() && failure.code() == ErrorCode.OUTCOME_UNKNOWN) {
        terminal
            .err()
            .println("Cancelled. If that was a write, it was applied either whole or not at all.");
        return true;
      }
      StoaCommand.report(failure, terminal);
      pointAt(failure.getMessage(), text).forEach(terminal.err()::println);
    } finally {
      console.handle(Signal.INT, usual);
      boolean unused = Thread.interrupted();
      names.forget();
    }
    return true;
  }

  /** Returns the line of a statement that a message is about, and a mark under the place. */
  static List<String> pointAt(String message, String statement) {
    Matcher position = POSITION.matcher(message);
    List<String> lines = List.of(statement.split("\n", -1));
    int number = position.lookingAt() ? Integer.parseInt(position.group(1)) : 0;
    if (number < 1 || number > lines.size()) {
      return List.of();
    }
    int[] line = lines.get(number - 1).replace('\t', ' ').stripTrailing().codePoints().toArray();
    int at = Math.max(0, Math.min(line.length, Integer.parseInt(position.group(2)) - 1));
    int from = Math.max(0, at - CONTEXT);
    int to = Math.min(line.length, at + CONTEXT);
    String before = (from > 0 ? "  ..." : "  ") + Printable.cell(new String(line, from, at - from));
    String after = Printable.cell(new String(line, at, to - at)) + (to < line.length ? "..." : "");
    return List.of(before + after, " ".repeat(new AttributedString(before).columnLength()) + "^");
  }

  private static boolean isFarewell(String typed) {
    return typed.strip().matches("(?i)(exit|quit|\\\\q);?");
  }

  /** Statements may hold private values, so only their author may read the file. */
  private Optional<Path> historyFile() {
    Optional<Path> file =
        Optional.ofNullable(terminal.environment().get("HOME"))
            .map(home -> Path.of(home, ".stoa_history"));
    try {
      if (file.isPresent()) {
        Files.createFile(
            file.get(),
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      }
      return file;
    } catch (FileAlreadyExistsException earlier) {
      return file;
    } catch (IOException | UnsupportedOperationException unwritable) {
      return Optional.empty();
    }
  }

  /** Asks for more lines until the last statement has ended. */
  private static final class UntilSemicolon extends DefaultParser {
    UntilSemicolon() {
      setEscapeChars(new char[0]);
      setQuoteChars(new char[0]);
    }

    @Override
    public ParsedLine parse(String typed, int cursor, ParseContext context) {
      if (context == ParseContext.ACCEPT_LINE
          && !isFarewell(typed)
          && StatementReader.breaksOff(typed)) {
        throw new EOFError(-1, -1, "The statement has no ';' yet");
      }
      return super.parse(typed, cursor, context);
    }

    @Override
    public boolean isDelimiterChar(CharSequence typed, int position) {
      char c = typed.charAt(position);
      return !Character.isUnicodeIdentifierPart(c) && c != '$' && c != '"';
    }
  }
}
