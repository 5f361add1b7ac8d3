package dev.stoa.cli;

import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/**
 * What a command sees of its process.
 *
 * @param out takes results; it is buffered, and unlike {@code System.out} it reports failures
 * @param interactive whether a person types the input
 * @param showsProgress whether a person watches {@code err}
 */
public record Terminal(
    InputStream in,
    Writer out,
    PrintWriter err,
    Map<String, String> environment,
    boolean interactive,
    boolean showsProgress) {
  private static final int OUTPUT_BUFFER_CHARACTERS = 1 << 16;

  /** Returns the standard streams of this process, in UTF-8 whatever the locale. */
  public static Terminal system() {
    return new Terminal(
        System.in,
        new BufferedWriter(
            new OutputStreamWriter(new StandardOutput(), StandardCharsets.UTF_8),
            OUTPUT_BUFFER_CHARACTERS),
        new PrintWriter(System.err, true, StandardCharsets.UTF_8),
        System.getenv(),
        isTerminal(0),
        isTerminal(2) && !"dumb".equals(System.getenv("TERM")));
  }

  /** Java tells only whether input and output are both terminals; Linux tells of each stream. */
  private static boolean isTerminal(int descriptor) {
    return target(descriptor)
        .map(name -> name.startsWith("/dev/pts/") || name.startsWith("/dev/tty"))
        .orElseGet(Terminal::hasConsole);
  }

  @SuppressWarnings("SystemConsoleNull") // Only Java 22 to 24 have a console without a terminal.
  private static boolean hasConsole() {
    return System.console() != null;
  }

  private static Optional<String> target(int descriptor) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString());
    } catch (IOException notLinux) {
      return Optional.empty();
    }
  }

  /** The reader of standard output has left, as {@code head} does. */
  static final class OutputClosedException extends IOException {
    private static final long serialVersionUID = 1L;

    OutputClosedException(IOException cause) {
      super(cause);
    }
  }

  private static final class StandardOutput extends OutputStream {
    private final OutputStream stream = new FileOutputStream(FileDescriptor.out);

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int start, int length) throws IOException {
      try {
        stream.write(bytes, start, length);
      } catch (IOException e) {
        // The system's message is translated, so it cannot be the only sign.
        boolean pipe = target(1).filter(name -> name.startsWith("pipe:")).isPresent();
        throw pipe || "Broken pipe".equals(e.getMessage()) ? new OutputClosedException(e) : e;
      }
    }
  }
}
