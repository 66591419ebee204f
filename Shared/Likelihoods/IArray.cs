namespace Mssvae.Shared.Likelihoods;

/// <summary>Numbers that are worked on element by element. The trainer's are tensors, which record gradients.</summary>
internal interface IArray<T>
    where T : IArray<T>
{
    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T operator /(T left, T right);

    static abstract T operator /(double left, T right);

    static abstract T operator -(T value);

    static abstract T operator +(T left, double right);

    static abstract T operator *(double left, T right);

    T Square();
    T Exp();
    T Log();
    T Log1P();
    T LogGamma();
    T Sum();
}
