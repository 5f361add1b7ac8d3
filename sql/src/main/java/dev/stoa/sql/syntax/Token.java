package dev.stoa.sql.syntax;

import com.google.common.base.Ascii;

/**
 * One token of a statement.
 *
 * @param text without quotes and escapes
 * @param start the offset of its first character in the statement
 * @param end the offset after its last
 */
public record Token(Kind kind, String text, int start, int end) {
  /** Whether a WORD is a keyword or a name depends on where it stands. */
  public enum Kind {
    WORD,
    QUOTED_NAME,
    STRING,
    HEX_STRING,
    NUMBER,
    SYMBOL,
    END
  }

  /** Returns a word in capitals or a symbol, and for any other token the empty string. */
  public String key() {
    return kind == Kind.WORD ? Ascii.toUpperCase(text) : kind == Kind.SYMBOL ? text : "";
  }

  /** Returns whether this is the given symbol, or the given word in any case. */
  public boolean is(String key) {
    return (kind == Kind.WORD || kind == Kind.SYMBOL) && Ascii.equalsIgnoreCase(text, key);
  }

  boolean isAnyOf(String... keys) {
    for (String key : keys) {
      if (is(key)) {
        return true;
      }
    }
    return false;
  }
}
