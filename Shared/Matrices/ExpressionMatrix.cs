namespace Mssvae.Shared.Matrices;

/// <summary>A file's genes, samples and values.</summary>
/// <param name="Rows">One per sample, in order. A file that is stored by sample is read anew, in blocks, on each enumeration.</param>
public sealed record ExpressionMatrix(string Path, string Format, IReadOnlyList<string> Genes, IReadOnlyList<string> Samples, IEnumerable<SampleValues> Rows);
