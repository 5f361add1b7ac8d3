package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/** The functions of text. */
final class TextFunctions {
  private static final Literal EMPTY = new Literal(DataType.VARCHAR, "");

  private TextFunctions() {}

  static void define(Functions functions) {
    functions.define("LIKE", 2, 3, a -> like(a.allAs(DataType.VARCHAR)));
    functions.define(
        "ILIKE",
        2,
        3,
        a ->
            like(
                a.allAs(DataType.VARCHAR).stream()
                    .map(text -> call(Operator.LOWER, text))
                    .toList()));
    defineOfTexts(functions, Operator.LOWER, 1, 1);
    defineOfTexts(functions, Operator.UPPER, 1, 1);
    defineOfTexts(functions, Operator.LENGTH, 1, 1);
    functions.alias("CHAR_LENGTH", "LENGTH");
    functions.alias("CHARACTER_LENGTH", "LENGTH");
    functions.define("SUBSTRING", 2, 3, TextFunctions::substring);
    functions.alias("SUBSTR", "SUBSTRING");
    defineOfTexts(functions, Operator.POSITION, 2, 2);
    defineOfTexts(functions, Operator.TRIM, 1, 2);
    defineOfTexts(functions, Operator.LTRIM, 1, 2);
    defineOfTexts(functions, Operator.RTRIM, 1, 2);
    defineOfTexts(functions, Operator.REPLACE, 3, 3);
    functions.define("||", 2, a -> concat(a, UnaryOperator.identity()));
    functions.define(
        "CONCAT",
        1,
        Functions.MANY,
        a -> concat(a, text -> call(Operator.CASE, call(Operator.IS_NULL, text), EMPTY, text)));
  }

  private static void defineOfTexts(
      Functions functions, Operator operator, int minArguments, int maxArguments) {
    functions.define(
        operator.name(),
        minArguments,
        maxArguments,
        a -> call(operator, a.allAs(DataType.VARCHAR)));
  }

  private static Expression like(List<Expression> operands) {
    boolean constant =
        operands.stream().skip(1).allMatch(operand -> Expressions.columnsOf(operand).isEmpty());
    return call(constant ? Operator.LIKE : Operator.MATCHES, operands);
  }

  private static Expression substring(Arguments arguments) {
    List<Expression> operands = new ArrayList<>(List.of(arguments.as(0, DataType.VARCHAR)));
    for (int position = 1; position < arguments.count(); position++) {
      operands.add(arguments.as(position, DataType.BIGINT));
    }
    return call(Operator.SUBSTRING, operands);
  }

  private static Expression concat(Arguments arguments, UnaryOperator<Expression> prepare) {
    if (arguments.all().stream().anyMatch(part -> part.type().equals(DataType.VARBINARY))) {
      throw arguments.mismatch();
    }
    List<Expression> parts =
        arguments.all().stream()
            .map(part -> prepare.apply(Expressions.cast(part, DataType.VARCHAR)))
            .toList();
    return call(Operator.CONCAT, parts);
  }
}
