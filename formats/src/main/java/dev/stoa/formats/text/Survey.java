package dev.stoa.formats.text;

import dev.stoa.proto.api.FileSurvey;

/**
 * Follows the quotes from one start of a line to another, as the {@link Cutter} would: once as if
 * it began outside quotes, and once as if within. Surveys of all parts of a file can thus run at
 * once, and together tell which of their ends are true ends of records.
 */
final class Survey {
  private static final class Quotes {
    boolean open;
    long closedAt = Long.MIN_VALUE;

    Quotes(boolean open) {
      this.open = open;
    }

    void follow(long offset, boolean startsField) {
      if (open) {
        closedAt = offset;
      }
      open = !open && (startsField || closedAt == offset - 1);
    }
  }

  private final Dialect dialect;
  private final long to;
  private final Quotes fromOutside = new Quotes(false);
  private final Quotes fromWithin = new Quotes(true);

  private boolean begun;
  private long offset;
  private long lines;
  private byte previous = '\n';
  private boolean startsField = true;

  /** Unless it has {@code begun} at the offset, it begins after the next line feed. */
  Survey(Dialect dialect, boolean begun, long offset, long to) {
    this.dialect = dialect;
    this.begun = begun;
    this.offset = offset;
    this.to = to;
  }

  /** Takes the next bytes, and returns whether it needs more. */
  boolean add(byte[] bytes, int count) {
    for (int at = 0; at < count; at++) {
      if (offset >= to && begun && previous == '\n') {
        return false;
      }
      byte next = bytes[at];
      if (!begun) {
        begun = next == '\n';
      } else {
        if (next == '"' && dialect.hasQuotes()) {
          fromOutside.follow(offset, startsField);
          fromWithin.follow(offset, startsField);
        }
        lines += next == '\r' || (next == '\n' && previous != '\r') ? 1 : 0;
        startsField = dialect.endsField(next) || (startsField && dialect.isPadding(next));
        previous = next;
      }
      offset++;
    }
    return true;
  }

  FileSurvey result() {
    return FileSurvey.newBuilder()
        .setEnd(offset)
        .setLines(lines)
        .setOpensQuote(fromOutside.open)
        .setStaysQuoted(fromWithin.open)
        .build();
  }
}
