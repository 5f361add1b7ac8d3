package dev.stoa.formats.value;

/** Rewrites a number as people write it into one as Stoa does. Not thread-safe. */
final class NumberSpelling {
  private static final int MAX_CHARACTERS = 400;
  private static final String SEPARATORS = ",. '\u00A0\u202F\u2009\u2019";

  private final char[] plain = new char[MAX_CHARACTERS];
  private int length;
  private int groups;

  /** Returns whether the text is a number with this decimal mark. Its digits may be grouped. */
  boolean read(char[] text, int start, int end, char mark) {
    if (end - start > MAX_CHARACTERS || start == end) {
      return false;
    }
    length = 0;
    groups = 0;
    int at = start;
    if (text[at] == '-' || text[at] == '\u2212' || text[at] == '+') {
      plain[length++] = text[at++] == '+' ? '+' : '-';
    }
    int first = at;
    at = copyDigits(text, at, end);
    if (at > first
        && at - first <= 3
        && text[first] != '0'
        && at < end
        && text[at] != mark
        && SEPARATORS.indexOf(text[at]) >= 0) {
      at = copyGroups(text, at, end);
      if (at < 0) {
        return false;
      }
    }
    boolean hasDigits = at > first;
    if (at < end && text[at] == mark) {
      plain[length++] = '.';
      int fraction = at + 1;
      at = copyDigits(text, fraction, end);
      if (mark == ',' && (at == fraction || !hasDigits)) {
        return false;
      }
      hasDigits |= at > fraction;
    }
    if (hasDigits && at + 1 < end && (text[at] == 'e' || text[at] == 'E')) {
      plain[length++] = text[at++];
      if (text[at] == '-' || text[at] == '+') {
        plain[length++] = text[at++];
      }
      int exponent = at;
      at = copyDigits(text, at, end);
      hasDigits = at > exponent;
    }
    return hasDigits && at == end;
  }

  /** Holds the number last read, in its first {@link #length} characters. */
  char[] plain() {
    return plain;
  }

  int length() {
    return length;
  }

  /** Returns how many separators its whole digits had. */
  int groups() {
    return groups;
  }

  /** Groups have three digits, but for those of two in India's 12,34,567. Returns -1 for others. */
  private int copyGroups(char[] text, int from, int end) {
    char separator = text[from];
    int at = from;
    int digits = 0;
    while (at < end && text[at] == separator) {
      if (groups++ > 0 && digits != 3 && !(digits == 2 && separator == ',')) {
        return -1;
      }
      int next = copyDigits(text, at + 1, end);
      digits = next - at - 1;
      at = next;
    }
    return digits == 3 ? at : -1;
  }

  private int copyDigits(char[] text, int from, int end) {
    int at = from;
    while (at < end && text[at] >= '0' && text[at] <= '9') {
      plain[length++] = text[at++];
    }
    return at;
  }
}
