namespace Mssvae.Training.Model;

/// <summary>The second layer's units as a gene with one factor sees them, or the sums of their gradients.</summary>
internal readonly unsafe struct Hinges(float* positive, float* negative, float* bias, float* head, int count)
{
    public float* Positive { get; } = positive;

    public float* Negative { get; } = negative;

    public float* Bias { get; } = bias;

    public float* Head { get; } = head;

    public int Count { get; } = count;
}
