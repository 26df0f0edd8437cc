from slipfield.cli import main

main()
