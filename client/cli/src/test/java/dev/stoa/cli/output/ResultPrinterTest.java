package dev.stoa.cli.output;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import java.io.IOException;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ResultPrinterTest {
  private static final List<DataType> TYPES =
      List.of(DataType.VARCHAR, DataType.decimal(38, 8), DataType.DOUBLE, DataType.TIMESTAMP);
  private static final List<String> NAMES = List.of("s", "exact", "d", "at");
  private static final Batch SAMPLE =
      batch(
          List.of(
              Arrays.asList(
                  "",
                  new BigDecimal("12345678901234567890.5"),
                  Double.NaN,
                  LocalDateTime.parse("2024-05-01T13:00:00.25")),
              Arrays.asList(null, new BigDecimal("1e-8"), 1.5, null),
              Arrays.asList("日本,\"\n\u001b", null, null, null)));

  private final StringWriter out = new StringWriter();

  private static Batch batch(List<List<Object>> rows) {
    BatchBuilder builder = new BatchBuilder(TYPES);
    rows.forEach(builder::appendRow);
    return builder.build();
  }

  /** Gives the sample so many times, and runs {@code atEnd} before it ends. */
  private static BatchStream samples(int count, Runnable atEnd) {
    return new BatchStream() {
      private int given;

      @Override
      public List<DataType> types() {
        return TYPES;
      }

      @Override
      public Batch next() {
        if (given++ < count) {
          return SAMPLE;
        }
        atEnd.run();
        return null;
      }

      @Override
      public void close() {}
    };
  }

  private String print(Format format, int batches) throws IOException {
    format.printer(out).query(NAMES, samples(batches, () -> {}), System.nanoTime());
    return out.toString().replaceAll("\"ms\":\\d+\\.\\d+}", "\"ms\":0}");
  }

  @Test
  void tableAlignsAndEscapes() throws IOException {
    assertThat(print(Format.TABLE, 1))
        .isEqualTo(
            """
            s              |                         exact |    d | at
            ---------------+-------------------------------+------+-----------------------
                           | 12345678901234567890.50000000 |  NaN | 2024-05-01 13:00:00.25
            NULL           |                    0.00000001 |  1.5 | NULL
            日本,"\\n\\u001b |                          NULL | NULL | NULL
            """);
  }

  @Test
  void csvKeepsNullApartFromTheEmptyString() throws IOException {
    assertThat(print(Format.CSV, 1))
        .isEqualTo(
            """
            s,exact,d,at
            "",12345678901234567890.50000000,NaN,2024-05-01 13:00:00.25
            ,0.00000001,1.5,
            "日本,""
            \u001b",,,
            """);
  }

  @Test
  void jsonIsOneLineWithExactNumbers() throws IOException {
    assertThat(print(Format.JSON, 1))
        .isEqualTo(
            """
            {"columns":[{"name":"s","type":"VARCHAR"},{"name":"exact","type":"DECIMAL(38,8)"},\
            {"name":"d","type":"DOUBLE"},{"name":"at","type":"TIMESTAMP"}],"rows":[\
            ["",12345678901234567890.50000000,"NaN","2024-05-01 13:00:00.25"],\
            [null,0.00000001,1.5,null],["日本,\\"\\n\\u001B",null,null,null]],"ms":0}
            """);
  }

  @Test
  void jsonOfCountsAndReports() throws IOException {
    ResultPrinter printer = Format.JSON.printer(out);
    Report report = Report.of(List.of("")).text("t", t -> t).number("n", String::length).build();
    printer.changed(3, Duration.ofNanos(800_000));
    printer.object(report);
    printer.list("all", report);
    assertThat(out.toString())
        .isEqualTo(
            """
            {"changed":3,"ms":0.800}
            {"t":null,"n":0}
            {"all":[{"t":null,"n":0}]}
            """);
  }

  @ParameterizedTest
  @EnumSource(Format.class)
  void printsALongResultBeforeItEnds(Format format) throws IOException {
    AtomicInteger printedBeforeTheEnd = new AtomicInteger();
    BatchStream stream = samples(1_000, () -> printedBeforeTheEnd.set(out.getBuffer().length()));
    assertThat(format.printer(out).query(NAMES, stream, 0).rows()).isEqualTo(3_000);
    assertThat(out.getBuffer().length() - printedBeforeTheEnd.get()).isLessThan(1_000);
  }

  @Test
  void aFailedQueryNeverLooksComplete() {
    Runnable fail =
        () -> {
          throw Failure.invalidValue("Division by zero.");
        };
    assertThatThrownBy(() -> Format.JSON.printer(out).query(NAMES, samples(1, fail), 0))
        .hasMessage("Division by zero.");
    assertThat(out.toString()).isEmpty();

    assertThatThrownBy(() -> Format.JSON.printer(out).query(NAMES, samples(3, fail), 0))
        .hasMessage("Division by zero.");
    assertThat(out.toString()).endsWith("null]\n").doesNotContain("\"ms\"");
  }
}
