package dev.stoa.benchmarks;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import org.junit.jupiter.api.Test;

class AnswerTest {
  @Test
  void acceptsOneNumberInAnyClassAndTheLastDigitsOfADouble() {
    Answer stoa = Answer.ofRow("A", 3L, new BigDecimal("1.50"), 0.1 + 0.2);
    Answer peer = Answer.ofRow("A", BigInteger.valueOf(3), new BigDecimal("1.5"), 0.3);

    assertThatCode(() -> stoa.check(peer, "q")).doesNotThrowAnyException();
  }

  @Test
  void refusesAnyOtherDifference() {
    BigDecimal sum = new BigDecimal("111111111111.2283");
    Answer stoa = Answer.ofRow("A", sum, 1.0);

    for (Answer peer :
        List.of(
            Answer.ofRow("a", sum, 1.0),
            Answer.ofRow("A", sum.add(sum.ulp()), 1.0),
            Answer.ofRow("A", sum, 1.000001),
            Answer.ofRow("A", sum, Double.NaN),
            Answer.ofRow("A", sum, Double.POSITIVE_INFINITY),
            Answer.ofRow("A", sum),
            new Answer(List.of()))) {
      assertThatThrownBy(() -> stoa.check(peer, "q")).isInstanceOf(Answer.MismatchException.class);
    }
  }
}
