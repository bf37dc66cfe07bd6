from takeapart.cli.app import main

main()
