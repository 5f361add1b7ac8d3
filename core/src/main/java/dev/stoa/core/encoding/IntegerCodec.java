package dev.stoa.core.encoding;

/** One way to write an integer stream. The reader knows the count from elsewhere. */
interface IntegerCodec {
  /** The estimate of an encoding that is not worth trying. */
  long HOPELESS = Long.MAX_VALUE;

  /**
   * Cheaply guesses the encoded bytes, erring low. May give up once it is clear that the result
   * would reach {@code bytesToBeat}.
   */
  long estimate(Integers integers, long bytesToBeat);

  void write(Integers integers, Output out);

  /** Fills the whole array, which is not empty. */
  void read(Input in, long[] values);
}
