package dev.stoa.formats.text;

/**
 * What parts the fields of a line.
 *
 * @param trims whether spaces around a field are padding
 */
record Dialect(char delimiter, boolean trims) {
  /** Every line is a record, and quotes mean nothing to the cutter. */
  static final Dialect LINES = new Dialect('\0', false);

  boolean hasQuotes() {
    return delimiter != LINES.delimiter;
  }

  /** Returns whether a quote is the first character of its field. */
  boolean opensField(byte[] bytes, int recordStart, int quote) {
    int at = quote;
    while (at > recordStart && isPadding(bytes[at - 1])) {
      at--;
    }
    return hasQuotes() && (at == recordStart || bytes[at - 1] == delimiter);
  }

  boolean endsField(int c) {
    return c == delimiter || c == '\n' || c == '\r';
  }

  boolean isPadding(int c) {
    return trims && c == ' ' && delimiter != ' ';
  }

  int afterPadding(byte[] bytes, int from, int limit) {
    int at = from;
    while (at < limit && isPadding(bytes[at])) {
      at++;
    }
    return at;
  }
}
