package dev.stoa.core.eval;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A LIKE pattern, matched on UTF-8 bytes without backtracking. {@code _} is one code point. */
public final class LikePattern {
  /** Stands for {@code _} among the signed bytes of a segment. */
  private static final int ANY_CHARACTER = 256;

  /** What lies between the pattern's percent signs; the first and last may be empty. */
  private final List<int[]> segments = new ArrayList<>();

  private LikePattern(String pattern, int escape) {
    IntArrayList segment = new IntArrayList();
    int[] characters = pattern.codePoints().toArray();
    for (int at = 0; at < characters.length; at++) {
      int character = characters[at];
      if (character == escape) {
        if (++at == characters.length) {
          throw Failure.invalidValue("A LIKE pattern must not end with its escape character.");
        }
        addLiteral(segment, characters[at]);
      } else if (character == '%') {
        segments.add(segment.toIntArray());
        segment.clear();
      } else if (character == '_') {
        segment.add(ANY_CHARACTER);
      } else {
        addLiteral(segment, character);
      }
    }
    segments.add(segment.toIntArray());
  }

  /** Returns the pattern of a folded LIKE, or nothing if it or its escape is NULL. */
  public static Optional<LikePattern> of(Expression.Call call) {
    String pattern = (String) ((Literal) call.operand(1)).value();
    String escape = call.operands().size() == 2 ? "" : (String) ((Literal) call.operand(2)).value();
    if (pattern == null || escape == null) {
      return Optional.empty();
    }
    if (escape.codePointCount(0, escape.length()) > 1) {
      throw Failure.invalidValue("The escape of LIKE must be one character, not '%s'.", escape);
    }
    return Optional.of(new LikePattern(pattern, escape.isEmpty() ? -1 : escape.codePointAt(0)));
  }

  /** Returns the bytes with which every match begins. */
  public byte[] prefix() {
    int[] first = segments.get(0);
    int length = 0;
    while (length < first.length && first[length] != ANY_CHARACTER) {
      length++;
    }
    byte[] prefix = new byte[length];
    for (int at = 0; at < length; at++) {
      prefix[at] = (byte) first[at];
    }
    return prefix;
  }

  Vector test(Vector values) {
    BytesVector text = (BytesVector) values;
    return Unary.test(
        text.size(), text.nulls(), row -> matches(text.data(), text.start(row), text.end(row)));
  }

  private boolean matches(byte[] text, int start, int end) {
    int at = matchAt(segments.get(0), text, start, end);
    int last = segments.size() - 1;
    if (last == 0) {
      return at == end;
    }
    for (int middle = 1; middle < last && at >= 0; middle++) {
      at = find(segments.get(middle), text, at, end);
    }
    return at >= 0 && endsWith(segments.get(last), text, at, end);
  }

  /** Returns where the leftmost match ends, or -1. No later match could leave more text over. */
  private static int find(int[] segment, byte[] text, int from, int end) {
    int first = segment.length == 0 ? ANY_CHARACTER : segment[0];
    for (int at = from; at <= end - segment.length; at++) {
      if (first == ANY_CHARACTER ? at == end || !isContinuation(text[at]) : text[at] == first) {
        int matchEnd = matchAt(segment, text, at, end);
        if (matchEnd >= 0) {
          return matchEnd;
        }
      }
    }
    return -1;
  }

  private static int matchAt(int[] segment, byte[] text, int start, int end) {
    int at = start;
    for (int token : segment) {
      if (at == end || (token != ANY_CHARACTER && token != text[at])) {
        return -1;
      }
      at++;
      while (token == ANY_CHARACTER && at < end && isContinuation(text[at])) {
        at++;
      }
    }
    return at;
  }

  private static boolean endsWith(int[] segment, byte[] text, int start, int end) {
    int at = end;
    for (int token = segment.length - 1; token >= 0; token--) {
      if (--at < start || (segment[token] != ANY_CHARACTER && segment[token] != text[at])) {
        return false;
      }
      while (segment[token] == ANY_CHARACTER && at > start && isContinuation(text[at])) {
        at--;
      }
    }
    return true;
  }

  private static boolean isContinuation(byte value) {
    return (value & 0xC0) == 0x80;
  }

  private static void addLiteral(IntArrayList segment, int character) {
    for (byte value : Character.toString(character).getBytes(StandardCharsets.UTF_8)) {
      segment.add(value);
    }
  }
}
