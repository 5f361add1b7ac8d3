package dev.stoa.cli;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import org.jspecify.annotations.Nullable;

/**
 * Splits a script at each {@code ;} outside quotes and comments. It never reads past the one that
 * ends a statement, so each can run before the next is typed. An unclosed quote or comment goes to
 * the server as it is, to be refused there.
 */
final class StatementReader {
  /** A statement without the comments before it, and the line of the script on which it starts. */
  record Statement(String text, long line) {}

  private enum State {
    CODE,
    QUOTED,
    /** In {@code E'...'}, where a backslash takes the next character with it. */
    ESCAPED_STRING,
    LINE_COMMENT,
    BLOCK_COMMENT
  }

  private static final char BYTE_ORDER_MARK = '\uFEFF';

  /** Stands for a previous character that cannot be the first of a pair. */
  private static final char NONE = ' ';

  private final Reader in;

  private final StringBuilder text = new StringBuilder();
  private State state = State.CODE;
  private char quote;
  private char previous = NONE;
  private long line = 1;
  private long firstLine;

  private boolean ended;

  StatementReader(Reader in) {
    this.in = in;
  }

  /** Returns whether a text ends within a statement, a quote or a block comment. */
  static boolean breaksOff(String text) {
    StatementReader reader = new StatementReader(new StringReader(text));
    try {
      while (reader.next() != null) {
        if (reader.ended) {
          return true;
        }
      }
      return false;
    } catch (IOException | Failure tooLong) {
      return false; // Running it gives the reason.
    }
  }

  /** Returns the next statement, or null after the last. */
  @Nullable Statement next() throws IOException {
    for (int read = read(); read >= 0; read = read()) {
      char c = (char) read;
      if (c == ';' && state == State.CODE) {
        previous = NONE;
        if (hasCode()) {
          return take();
        }
      } else if (!text.isEmpty() || !(Character.isWhitespace(c) || c == BYTE_ORDER_MARK)) {
        firstLine = text.isEmpty() ? line : firstLine;
        advance(c);
      }
    }
    return hasCode() || state == State.BLOCK_COMMENT ? take() : null;
  }

  private void advance(char c) {
    if (text.length() == Limits.STATEMENT_BYTES) {
      throw Failure.limitExceeded(
          "The statement at line %d is longer than the limit of 4 MiB.", firstLine);
    }
    State before = state;
    state =
        switch (state) {
          case CODE -> opened(c);
          case QUOTED -> c == quote ? State.CODE : state;
          case ESCAPED_STRING -> c == quote && previous != '\\' ? State.CODE : state;
          case LINE_COMMENT -> c == '\n' || c == '\r' ? State.CODE : state;
          case BLOCK_COMMENT -> c == '/' && previous == '*' ? State.CODE : state;
        };
    boolean escaped = state == State.ESCAPED_STRING && previous == '\\';
    previous = state != before || escaped ? NONE : c;
    text.append(c);
    if (isComment(before) && state == State.CODE && startsWithComment()) {
      text.setLength(0);
    }
  }

  private State opened(char c) {
    if (c == '\'' || c == '"') {
      quote = c;
      int beforePrefix = text.length() - 2;
      boolean prefixed =
          (previous == 'E' || previous == 'e')
              && (beforePrefix < 0 || !Character.isJavaIdentifierPart(text.charAt(beforePrefix)));
      return c == '\'' && prefixed ? State.ESCAPED_STRING : State.QUOTED;
    }
    if ((c == '-' || c == '/') && previous == c) {
      return State.LINE_COMMENT;
    }
    return c == '*' && previous == '/' ? State.BLOCK_COMMENT : State.CODE;
  }

  private boolean hasCode() {
    return !text.isEmpty() && !startsWithComment();
  }

  private boolean startsWithComment() {
    String start = text.substring(0, Math.min(2, text.length()));
    return start.equals("--") || start.equals("//") || start.equals("/*");
  }

  private static boolean isComment(State state) {
    return state == State.LINE_COMMENT || state == State.BLOCK_COMMENT;
  }

  private Statement take() {
    Statement statement = new Statement(text.toString().stripTrailing(), firstLine);
    text.setLength(0);
    state = State.CODE;
    return statement;
  }

  private int read() throws IOException {
    if (ended) {
      return -1; // A terminal would wait for more.
    }

    int c = in.read();
    ended = c < 0;
    line += c == '\n' ? 1 : 0;
    return c;
  }
}
