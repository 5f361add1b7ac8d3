package dev.stoa.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;

class ReporterTest {
  @Test
  void printsTheJsonThatScriptsRead() {
    assertThat(print(Reporter.Format.JSON, 12.5, 50))
        .isEqualTo(
            "{\"benchmark\":\"scan\",\"case\":\"Q1\",\"peer\":\"DuckDB\",\"unit\":\"ms\","
                + "\"stoa\":12.5,\"other\":50,\"ratio\":4,\"target\":1}");
  }

  @Test
  void saysWhetherATargetHolds() {
    assertThat(print(Reporter.Format.TABLE, 50, 50)).endsWith("holds");
    assertThat(print(Reporter.Format.TABLE, 51, 50)).endsWith("MISSED");
  }

  private static String print(Reporter.Format format, double stoa, double other) {
    StringWriter text = new StringWriter();
    new Reporter(format, new PrintWriter(text))
        .print("scan", Measurement.cost("Q1", "DuckDB", "ms", stoa, other, 1));
    return text.toString().strip();
  }
}
