package dev.stoa.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.type.Limits;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StatementReaderTest {
  private static List<String> split(String script) throws IOException {
    StatementReader reader = new StatementReader(new StringReader(script));
    List<String> statements = new ArrayList<>();
    for (var statement = reader.next(); statement != null; statement = reader.next()) {
      statements.add(statement.line() + ":" + statement.text());
    }
    return statements;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select ';'",
        "select 'it''s;'",
        "select \"a;\"\"b\"",
        "select '--', '/*', '\"'",
        "select 1 /* it's; */ - -1",
        "select 1 /*/ ; **/*2",
        "select E'\\';', e'\\\\'",
        "select 1 where a like'\\'"
      })
  void splitsOnlyOutsideQuotesAndComments(String statement) throws IOException {
    assertThat(split(statement + ";x")).containsExactly("1:" + statement, "1:x");
  }

  @Test
  void skipsWhatHoldsNoStatement() throws IOException {
    assertThat(split("\uFEFF-- it's; a title\r\n;; /* a\n */ one -- ;\n + 1;\n\ntwo; -- end"))
        .containsExactly("3:one -- ;\n + 1", "6:two");
    assertThat(split(" \n")).isEmpty();
  }

  @Test
  void leavesWhatIsUnclosedToTheServer() throws IOException {
    assertThat(split("a; 'b; c")).containsExactly("1:a", "1:'b; c");
    assertThat(split("a; /* b; c")).containsExactly("1:a", "1:/* b; c");
  }

  @Test
  void readsNoFurtherThanItMust() throws IOException {
    Reader in = new StringReader("a\nb;c");

    assertThat(new StatementReader(in).next().text()).isEqualTo("a\nb");

    assertThat(in.read()).isEqualTo('c');
  }

  @Test
  void boundsAStatement() {
    assertThatThrownBy(() -> split("'" + "x".repeat(Limits.STATEMENT_BYTES)))
        .hasMessageContaining("4 MiB");
  }
}
