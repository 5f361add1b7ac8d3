package dev.stoa.coordinator.server;

import static dev.stoa.coordinator.server.StatementLog.withoutStrings;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class StatementLogTest {
  @Test
  void stringsAndCommentsAreLeftOut() {
    assertThat(
            withoutStrings(
                "SELECT \"it's $1\", 5 -- don't\n  FROM t /* a\n'b */ WHERE s IN ('x''--y', x'AB') "))
        .isEqualTo("SELECT \"it's $1\", 5 FROM t WHERE s IN ('?', x'?')");
  }

  @Test
  void aLongStatementIsCutWithoutBaringTheStringThatItIsCutIn() {
    assertThat(withoutStrings("INSERT INTO t VALUES ('" + "secret".repeat(1 << 19) + "')"))
        .isEqualTo("INSERT INTO t VALUES ('?'...");
    assertThat(withoutStrings("SELECT " + "1+".repeat(1 << 19))).hasSize(1003);
  }
}
