package dev.stoa.core.filter;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import java.util.Comparator;
import java.util.TreeSet;

/** What statistics can tell about a test. */
@FunctionalInterface
interface Bounds {
  Comparator<ByteString> ORDER = ByteString.unsignedLexicographicalComparator();

  /** As {@link ValueTest#judge}. */
  Verdict judge(ByteString lower, ByteString upper);

  /** Returns the ordered form of a vector's first value. */
  static ByteString form(Vector value) {
    return UnsafeByteOperations.unsafeWrap(OrderedForm.encode(value, 0));
  }

  /** For a comparison, other than NOT_EQUAL, with a constant. */
  static Bounds compare(Operator operator, ByteString constant) {
    return (lower, upper) -> {
      int least = ORDER.compare(lower, constant);
      int greatest = ORDER.compare(upper, constant);
      if (operator.accepts(least) && operator.accepts(greatest)) {
        return Verdict.ALL;
      }
      boolean some =
          operator.accepts(least) || operator.accepts(greatest) || (least < 0 && greatest > 0);
      return some ? Verdict.SOME : Verdict.NONE;
    };
  }

  /** For a test that only values in an inclusive range can pass; if {@code exact}, all those do. */
  static Bounds between(ByteString low, ByteString high, boolean exact) {
    return (lower, upper) -> {
      if (ORDER.compare(upper, low) < 0 || ORDER.compare(lower, high) > 0) {
        return Verdict.NONE;
      }
      return exact && ORDER.compare(lower, low) >= 0 && ORDER.compare(upper, high) <= 0
          ? Verdict.ALL
          : Verdict.SOME;
    };
  }

  /** For equality with any of some values in ordered form. */
  static Bounds anyOf(BytesVector members) {
    TreeSet<ByteString> sorted = new TreeSet<>(ORDER);
    for (int row = 0; row < members.size(); row++) {
      sorted.add(UnsafeByteOperations.unsafeWrap(members.get(row)));
    }
    return (lower, upper) -> {
      ByteString candidate = sorted.ceiling(lower);
      if (candidate == null || ORDER.compare(candidate, upper) > 0) {
        return Verdict.NONE;
      }
      return lower.equals(upper) ? Verdict.ALL : Verdict.SOME;
    };
  }
}
