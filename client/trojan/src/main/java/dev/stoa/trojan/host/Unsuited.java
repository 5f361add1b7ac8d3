package dev.stoa.trojan.host;

import com.google.errorprone.annotations.FormatMethod;
import java.util.Locale;

/** Says why something is left to the host's row table. It is no error. */
public class Unsuited extends RuntimeException {
  private static final long serialVersionUID = 1L;

  @FormatMethod
  public Unsuited(String reason, Object... arguments) {
    super(String.format(Locale.ROOT, reason, arguments), null, false, false);
  }

  public String reason() {
    return String.valueOf(getMessage());
  }
}
