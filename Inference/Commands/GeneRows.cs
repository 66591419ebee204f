namespace Mssvae.Inference.Commands;

/// <summary>
/// Takes values a sample at a time, and gives them back a gene at a time, by way of a temporary file.
/// </summary>
/// <param name="mostHeld">The number of values that may wait in memory.</param>
internal sealed class GeneRows(int genes, int samples, int mostHeld = 1 << 23)
{
    private readonly int _width = Math.Clamp(mostHeld / genes, 1, samples);
    private readonly ScratchFile _file = new("4 bytes for each value of the table");
    private readonly List<long> _storedBlocks = [];
    private int _held;

    // Genes by the samples that came last.
    private float[] Block => field ??= new float[genes * _width];

    public void Add(ReadOnlySpan<float> values)
    {
        if (_held == _width)
        {
            _storedBlocks.Add(_file.Append<float>(Block));
            _held = 0;
        }

        for (int gene = 0; gene < genes; gene++)
        {
            Block[(gene * _width) + _held] = values[gene];
        }

        _held++;
    }

    /// <param name="row">Gets the gene's value in every sample.</param>
    public void CopyTo(int gene, Span<float> row)
    {
        int start = gene * _width;
        foreach (long offset in _storedBlocks)
        {
            _file.Read(offset + ((long)start * sizeof(float)), row[.._width]);
            row = row[_width..];
        }

        Block.AsSpan(start, _held).CopyTo(row);
    }
}
