package dev.stoa.deploy;

import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads the value of {@code --port}. */
final class Ports implements ITypeConverter<Integer> {
  private static final int MAX_PORT = 65_535;

  @Override
  public Integer convert(String text) {
    if (!text.matches("[0-9]{1,5}") || Integer.parseInt(text) > MAX_PORT) {
      throw new TypeConversionException("'" + text + "' is not a number from 0 to " + MAX_PORT);
    }
    return Integer.valueOf(text);
  }
}
