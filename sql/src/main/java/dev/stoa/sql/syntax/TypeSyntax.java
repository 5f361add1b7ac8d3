package dev.stoa.sql.syntax;

import dev.stoa.core.type.DataType;

/** Reads the name of a type. */
public final class TypeSyntax {
  private static final DataType PLAIN_DECIMAL = DataType.decimal(18, 3);

  private TypeSyntax() {}

  public static DataType read(Tokens tokens) {
    Token name = tokens.peek();
    if (name.kind() != Token.Kind.WORD) {
      throw tokens.expected("a type");
    }
    tokens.next();
    return switch (name.key()) {
      case "BOOLEAN", "BOOL" -> DataType.BOOLEAN;
      case "INT", "INTEGER", "INT4", "SMALLINT", "INT2", "TINYINT" -> DataType.INT;
      case "BIGINT", "INT8", "LONG" -> DataType.BIGINT;
      case "DOUBLE", "FLOAT", "FLOAT4", "FLOAT8", "REAL" -> {
        tokens.accept("PRECISION");
        yield ignoringLength(tokens, DataType.DOUBLE);
      }
      case "DECIMAL", "DEC", "NUMERIC" -> decimal(tokens, name);
      case "VARCHAR", "CHAR", "CHARACTER", "NVARCHAR", "TEXT", "STRING" -> {
        tokens.accept("VARYING");
        yield ignoringLength(tokens, DataType.VARCHAR);
      }
      case "VARBINARY", "BINARY", "BYTEA", "BLOB" -> {
        tokens.accept("VARYING");
        yield ignoringLength(tokens, DataType.VARBINARY);
      }
      case "DATE" -> DataType.DATE;
      case "TIMESTAMP", "DATETIME" -> timestamp(tokens, name);
      default ->
          throw tokens.unsupported(
              name,
              "the type "
                  + name.key()
                  + "; it has BOOLEAN, INT, BIGINT, DOUBLE, DECIMAL, VARCHAR, VARBINARY, DATE and TIMESTAMP");
    };
  }

  private static DataType ignoringLength(Tokens tokens, DataType type) {
    if (tokens.accept("(")) {
      tokens.integer("a length");
      tokens.expect(")");
    }
    return type;
  }

  private static DataType decimal(Tokens tokens, Token name) {
    if (!tokens.accept("(")) {
      return PLAIN_DECIMAL;
    }
    int precision = tokens.integer("a precision");
    int scale = tokens.accept(",") ? tokens.integer("a scale") : 0;
    tokens.expect(")");
    return tokens.at(name, () -> DataType.decimal(precision, scale));
  }

  private static DataType timestamp(Tokens tokens, Token name) {
    DataType type = ignoringLength(tokens, DataType.TIMESTAMP);
    if (tokens.sees("WITH", "TIME", "ZONE") || tokens.sees("WITH", "LOCAL", "TIME")) {
      throw tokens.unsupported(name, "TIMESTAMP WITH TIME ZONE");
    }
    tokens.accept("WITHOUT", "TIME", "ZONE");
    return type;
  }
}
