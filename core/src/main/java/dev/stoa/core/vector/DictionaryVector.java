package dev.stoa.core.vector;

/** Byte strings as positions in a dictionary, which many vectors may share. */
public final class DictionaryVector extends BytesVector {
  private final IntegerVector codes;
  private final PlainBytesVector dictionary;

  /** The codes say which rows are null; even those must lie within the dictionary. */
  public DictionaryVector(IntegerVector codes, PlainBytesVector dictionary) {
    super(codes.size(), codes.nulls());
    this.codes = codes;
    this.dictionary = dictionary;
  }

  /** Returns a dictionary vector's codes, and any other vector itself. */
  public static Vector codesOf(Vector vector) {
    return vector instanceof DictionaryVector strings ? strings.codes : vector;
  }

  public IntegerVector codes() {
    return codes;
  }

  public PlainBytesVector dictionary() {
    return dictionary;
  }

  @Override
  public byte[] data() {
    return dictionary.data();
  }

  @Override
  public int start(int row) {
    return dictionary.start((int) codes.get(row));
  }

  @Override
  public int end(int row) {
    return dictionary.end((int) codes.get(row));
  }

  @Override
  long totalLength() {
    int[] entries = dictionary.offsets();
    long total = 0;
    for (int row = 0; row < size(); row++) {
      int code = (int) codes.get(row);
      total += entries[code + 1] - entries[code];
    }
    return total;
  }

  @Override
  long valueHeapBytes() {
    return codes.valueHeapBytes();
  }
}
