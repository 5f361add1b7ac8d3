package dev.stoa.sql.execution;

import com.google.common.base.Ascii;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.scan.LocalScan;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.sql.function.RowFunction;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Expressions that may use row functions. Each call in turn adds a column to the input, which later
 * calls and the results can read.
 */
public record Formulas(List<Call> calls, List<Expression> results) {
  /** A row function applied to core expressions. */
  public record Call(RowFunction function, List<Expression> arguments) {}

  public Formulas {
    calls = List.copyOf(calls);
    results = List.copyOf(results);
  }

  /** Returns the results for each row. */
  public Batch evaluate(Batch input) {
    Batch extended = input;
    for (Call call : calls) {
      Vector values =
          call.function().apply(typesOf(call.arguments()), select(call.arguments(), extended));
      extended = Batches.sideBySide(extended, new Batch(List.of(values), input.rows()));
    }
    return select(results, extended);
  }

  /** Returns a writer that spells out the calls where the results read them. */
  SqlText naming(List<String> inputLabels) {
    List<String> labels = new ArrayList<>(inputLabels);
    SqlText text = Description.naming(labels);
    for (Call call : calls) {
      String name = call.function().name();
      labels.add(
          name.equals("||") || name.equals("-")
              ? call.arguments().stream()
                  .map(text::asOperand)
                  .collect(Collectors.joining(" " + name + " ", "(", ")"))
              : Ascii.toLowerCase(name) + "(" + text.of(call.arguments()) + ")");
    }
    return text;
  }

  static List<DataType> typesOf(List<Expression> expressions) {
    return expressions.stream().map(Expression::type).toList();
  }

  private static Batch select(List<Expression> expressions, Batch input) {
    return Batches.concatenate(
        typesOf(expressions), LocalScan.run(ScanSpec.select(null, expressions), List.of(input)));
  }
}
